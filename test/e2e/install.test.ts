import { execFile } from 'node:child_process'
import { cpSync, existsSync, mkdirSync } from 'node:fs'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { expect } from 'vitest'
import { hasBrowser, launchBrowser, openWindow } from '../support/browser.js'
import { test } from '../support/lab.js'

const run = async (cwd, command, ...args) =>
  (await promisify(execFile)(command, args, { cwd, maxBuffer: 2 ** 26 })).stdout

const PROGRAM = `import { FilterEngine, Peer, type Row } from 'xshare'
const engine = new FilterEngine()
engine.add(1, '/a/ret()')
const rows: Row[] = engine.match('<a>engine</a>').ret(1)
// @ts-expect-error The types are real, and not just "any".
const wrong: number = rows[0]?.text
const peer = await Peer.open({ home: 'home', network: { host: '127.0.0.1' } })
peer.filters.add({ xpath: '/title' })
await peer.documents.share('<title>peer</title>')
console.log(wrong, peer.inbox.list()[0]?.title, peer.actions.list().length)
await peer.close()`

const WAYS = {
  async 'the tarball'(lab) {
    const packed = await run('.', 'npm', 'pack', '--silent', '--pack-destination', lab.folder)
    return lab.path(packed.trim().split('\n').at(-1))
  },
  /** A repository of the files as they are now, committed or not. */
  async 'a git URL'(lab) {
    const files = (await run('.', 'git', 'ls-files', '--cached', '--others', '--exclude-standard')).trim().split('\n')
    for (const file of files.filter(existsSync)) cpSync(file, lab.path(`source/${file}`))
    const git = (...args) =>
      run(lab.path('source'), 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.org', ...args)
    await git('init')
    await git('add', '.')
    await git('commit', '--no-gpg-sign', '--message', 'All')
    return `git+${pathToFileURL(lab.path('source'))}`
  },
}

test.for(Object.keys(WAYS))(
  'installed from %s, the command, the window and the typed library work',
  { timeout: 300_000 },
  async (way, { lab }) => {
    const project = lab.path('project')
    mkdirSync(project)
    lab.write('project/package.json', '{ "type": "module" }')
    await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', await WAYS[way](lab))

    const bin = `${project}/node_modules/.bin/xshare`
    expect(await run(project, bin, 'match', '-e', '/a/ret()', lab.write('a.xml', '<a>command</a>'))).toContain(
      'command',
    )

    lab.write('project/main.ts', PROGRAM)
    const types = ['--typeRoots', resolve('node_modules/@types'), '--types', 'node']
    await run(
      project,
      resolve('node_modules/.bin/tsc'),
      'main.ts',
      '--strict',
      '--module',
      'nodenext',
      '--target',
      'es2023',
      ...types,
    )
    expect(await run(project, process.execPath, 'main.js')).toBe('engine peer 0\n')

    const [{ url }] = (await lab.start(['ui', '--host', '127.0.0.1'], { bin })).json
    expect(await (await fetch(url)).text()).toContain('<script')
    if (!hasBrowser) return
    const browser = await launchBrowser()
    lab.defer(() => browser.close())
    const page = await openWindow(browser, url)
    await page.getByRole('button', { name: 'Try it with samples' }).click()
    await page.getByText('river-watch-0412').first().waitFor()
    expect(page.faults).toEqual([])
  },
)
