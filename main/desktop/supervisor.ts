import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import * as z from 'zod'
import { HttpClient } from '../server/client.js'
import { failure } from '../server/schemas.js'

const FIRST_RETRY_MS = 500
const LONGEST_RETRY_MS = 30_000
/** A peer that ran this long counts as having started well. */
const HEALTHY_MS = 60_000
const MAX_FAILED_STARTS = 3
/** How long a peer may take to close before the app quits without it. */
const FAREWELL_MS = 5000

const readyEvent = z.object({
  event: z.literal('ready'),
  url: z.string().regex(/^http:\/\/127\.0\.0\.1:\d+\/#token=[\w-]+$/),
})

/** What Electron's utility processes and Node's child processes have in common. */
export interface PeerProcess {
  readonly stdout: NodeJS.ReadableStream | null
  once(event: 'exit', listener: () => void): unknown
  kill(): unknown
}

interface SupervisorParts {
  /** Starts `xshare ui --json`, which ends at once if it finds a peer running. */
  start(): PeerProcess
  /** Uses the peer until contact with it is lost. */
  attend(url: string, client: HttpClient): Promise<unknown>
  /** It would not start, several times in a row. Says whether to go on trying. */
  failed(reason: string): Promise<boolean>
}

/** Keeps a peer running: its own, which it starts again if it dies, or one that has the home already. */
export class Supervisor {
  readonly #parts: SupervisorParts
  readonly #stopping = new AbortController()
  readonly #stopped = once(this.#stopping.signal, 'abort').then(() => undefined)

  constructor(parts: SupervisorParts) {
    this.#parts = parts
  }

  /** Ends when it is stopped, or told to give up. */
  async run(): Promise<void> {
    const { signal } = this.#stopping
    for (let delay = FIRST_RETRY_MS, failures = 0; !signal.aborted; delay = Math.min(LONGEST_RETRY_MS, 2 * delay)) {
      const startedAt = performance.now()
      const reason = await this.#runOnce()
      failures = reason === undefined ? 0 : failures + 1
      if (reason !== undefined && failures % MAX_FAILED_STARTS === 0 && !(await this.#parts.failed(reason))) return
      if (performance.now() - startedAt > HEALTHY_MS) delay = FIRST_RETRY_MS
      await sleep(delay, undefined, { signal }).catch(() => undefined)
    }
  }

  /** A peer that was running before is left running. */
  stop(): void {
    this.#stopping.abort()
  }

  /** Gives the reason if it did not start. */
  async #runOnce(): Promise<string | undefined> {
    const { signal } = this.#stopping
    const stopped = this.#stopped
    const child = this.#parts.start()
    const exited = new Promise<void>((resolve) => child.once('exit', resolve))
    const answer = await Promise.race([firstLineOf(child, exited), stopped])
    const { url } = readyEvent.safeParse(answer).data ?? {}
    if (url) {
      const { port, hash } = new URL(url)
      const client = new HttpClient({ port: Number(port), token: hash.slice('#token='.length) })
      await Promise.race([this.#parts.attend(url, client).catch(() => undefined), stopped])
      await client.close()
    }
    child.kill()
    await Promise.race([exited, sleep(FAREWELL_MS, undefined, { ref: false })])
    if (url || signal.aborted) return undefined
    return failure.safeParse(answer).data?.error.message ?? 'it ended without saying why'
  }
}

async function firstLineOf({ stdout }: PeerProcess, exited: Promise<void>): Promise<unknown> {
  const line = new Promise<string>((resolve) => stdout && createInterface({ input: stdout }).once('line', resolve))
  // What it printed last may be read just after it has ended.
  const text = await Promise.race([line, exited.then(() => sleep(FIRST_RETRY_MS, 'null'))])
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}
