import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { HttpClient } from '../../main/server/client.js'
import { readEndpoint } from '../../main/server/endpoint-file.js'
import { API } from '../../main/server/routes.js'

export const BIN = resolve('dist/main/cli/main.js')
export const LOOPBACK = '127.0.0.1'

/** Asks until the answer is truthy, and gives it. For state in another process, which sends no event. */
export async function until(what: string, ask: () => unknown, limit = 60_000) {
  for (const deadline = performance.now() + limit; performance.now() < deadline; await sleep(25)) {
    const answer = await ask()
    if (answer) return answer
  }
  throw new Error(`gave up waiting until ${what}`)
}

const withOptions = (args: string[], ...options: string[]) =>
  args.toSpliced(args.includes('--') ? args.indexOf('--') : args.length, 0, ...options)

/** A scratch folder and the real `xshare` processes started in it. `close` ends them all. */
export class Lab {
  readonly folder = mkdtempSync(join(tmpdir(), 'xshare-'))
  #cleanUps = []

  defer(cleanUp: () => unknown) {
    this.#cleanUps.push(cleanUp)
  }

  path(name: string) {
    return join(this.folder, name)
  }

  write(name: string, content: string | Uint8Array) {
    writeFileSync(this.path(name), content)
    return this.path(name)
  }

  /** Starts a command, and collects its output. `prefix` is a command to run it under. */
  spawn(args: string[], { input = undefined, prefix = [], bin = BIN } = {}) {
    const [command, ...rest] = [...prefix, process.execPath, bin, ...args]
    const child = spawn(command, rest, { env: { ...process.env, XSHARE_HOME: this.path('default-home') } })
    const chunks = []
    const lines = []
    let stderr = ''
    child.stdout.on('data', (chunk) => chunks.push(chunk))
    child.stderr.on('data', (chunk) => {
      stderr += chunk
    })
    createInterface({ input: child.stdout }).on('line', (line) => lines.push(line))
    child.stdin.on('error', () => {}).end(input)
    const ended = once(child, 'close')
    const handle = {
      pid: child.pid,
      ended,
      get status() {
        return child.exitCode
      },
      get bytes() {
        return Buffer.concat(chunks)
      },
      get stdout() {
        return this.bytes.toString()
      },
      get stderr() {
        return stderr
      },
      get json() {
        return lines.map((line) => JSON.parse(line))
      },
      signal: (signal) => child.kill(signal),
      kill: (signal = 'SIGKILL') => child.kill(signal) && ended,
    }
    this.defer(handle.kill)
    return handle
  }

  async run(args: string[], options?) {
    const handle = this.spawn(args, options)
    await handle.ended
    return handle
  }

  /** Starts a command that prints a `ready` event. */
  async start(args: string[], options?) {
    const handle = this.spawn([...args, '--json'], options)
    await until(`${args[0]} is ready`, () => handle.json.length > 0 || handle.status !== null)
    if (handle.json[0]?.event !== 'ready') throw new Error(`${args[0]} did not start: ${handle.stdout}${handle.stderr}`)
    return handle
  }

  async bootstrap(port = 0) {
    const handle = await this.start(['bootstrap', '--host', LOOPBACK, '--port', String(port)])
    return { ...handle, address: handle.json[0].address }
  }

  /** A home folder, and the commands run on it. */
  member(name: string, bootstrap?: string) {
    const home = this.path(name)
    const member = {
      home,
      server: undefined,
      run: (...args) => this.run(withOptions(args, '--home', home)),
      /** The objects that a command prints. It must succeed. */
      json: async (...args) => {
        const result = await member.run(...withOptions(args, '--json'))
        if (result.status !== 0)
          throw new Error(`xshare ${args[0]} ended with ${result.status}: ${result.stdout}${result.stderr}`)
        return result.json
      },
      serve: async (...args) => {
        const network = ['--host', LOOPBACK, ...(bootstrap ? ['--bootstrap', bootstrap] : [])]
        member.server = await this.start(['serve', '--home', home, ...network, ...args])
        return member
      },
      /** The running peer's API, which is quicker to ask than a command is to start. */
      get api() {
        return new HttpClient(readEndpoint(home))
      },
      group: async () => (await member.api.call(API.status, {})).groups[0],
      inbox: async () => {
        const notifications = []
        for await (const notification of member.api.each(API.inbox, {})) notifications.push(notification)
        return notifications
      },
    }
    return member
  }

  async close() {
    const failures = []
    for (const cleanUp of this.#cleanUps.splice(0).reverse())
      await Promise.resolve()
        .then(cleanUp)
        .catch((error) => failures.push(error))
    rmSync(this.folder, { recursive: true, force: true })
    if (failures.length > 0) throw failures[0]
  }
}
