import { execFileSync, spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { expect, test } from 'vitest'
import { BIN } from './support/processes.js'

const imports = ['protocols', 'app', 'main', 'renderer']
  .flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name.replaceAll('\\', '/')}`),
  )
  .filter((file) => /\.tsx?$/.test(file))
  .flatMap((file) =>
    Array.from(
      readFileSync(file, 'utf8').matchAll(/(import type [^']*)?(?:\bfrom|\bimport)\s*\(?'([^']+)'/g),
      ([, isType, target]) => ({
        file,
        target: (target.startsWith('.') ? posix.join(posix.dirname(file), target) : target) + (isType ? ' (type)' : ''),
      }),
    ),
  )

test.each([
  ['protocols know nothing of the application', /^protocols\//, /^(app|main|renderer|test)\/|^(saxes|re2js)/],
  ['the application knows nothing of the ways to run it', /^app\//, /^(main|renderer|test)\//],
  ['main does not import the window or tests', /^main\//, /^(renderer|test)\//],
  [
    'the window takes only types, the API schemas, xml and xpath',
    /^renderer\//,
    /^(?!app\/(xml|xpath|errors)|main\/server\/schemas|.*\(type\))(app|main|protocols|node)[/:]/,
  ],
  ['one folder knows Electron', /^(?!main\/desktop\/)/, /^electron/],
  ['xml stands alone', /^app\/xml\//, /^app\/(?!xml\/|errors|libraries)|^protocols/],
  ['xpath builds on xml only', /^app\/xpath\//, /^app\/(?!xml\/|xpath\/|errors|libraries)|^protocols/],
  [
    'the filter engine builds on those two only',
    /^app\/filter\//,
    /^app\/(?!xml\/|xpath\/|filter\/|errors|libraries)|^protocols/,
  ],
  [
    'none of the three touches disk or network',
    /^app\/(xml|xpath|filter)\//,
    /^node:(?!buffer|zlib|module|os|worker_threads)|^hyper/,
  ],
  ['protocols are handed their storage', /^protocols\//, /^node:fs|sqlite/],
  ['one folder knows hyperswarm', /^(?!protocols\/endpoint\/hyperswarm\/)/, /^(hyperswarm|hyperdht|protomux)/],
  ['one file knows the SQLite binding', /^(?!app\/store\/database)/, /sqlite/],
])('%s', (_, files, forbidden) => {
  const examined = imports.filter(({ file }) => files.test(file))
  expect(examined.length).toBeGreaterThan(0)
  expect(examined.filter(({ target }) => forbidden.test(target))).toEqual([])
})

test('the filter engine loads no native addon, and a peer does', () => {
  const script = `
    import { mkdtempSync, rmSync } from 'node:fs'
    import { tmpdir } from 'node:os'
    import { FilterEngine, Peer } from 'xshare'
    const addons = () => process.report.getReport().sharedObjects.filter((path) => path.endsWith('.node')).length
    const engine = new FilterEngine()
    engine.add(1, '/a')
    const { ids } = engine.match(Buffer.from('<a/>'))
    const before = addons()
    const home = mkdtempSync(tmpdir() + '/xshare-')
    await (await Peer.open({ home })).close()
    rmSync(home, { recursive: true })
    console.log(JSON.stringify([ids, before, addons() > 0]))`
  expect(
    JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' })),
  ).toEqual([[1], 0, true])
})

test('`xshare match` loads no native addon, which would slow its start-up', () => {
  const report = `process.on('exit', () => console.error(JSON.stringify(process.report.getReport().sharedObjects)))`
  const { status, stderr } = spawnSync(
    process.execPath,
    ['--import', `data:text/javascript,${report}`, BIN, 'match', '-e', '//item', 'samples/news.rss'],
    { encoding: 'utf8' },
  )
  expect(status).toBe(0)
  expect(JSON.parse(stderr).filter((path) => path.endsWith('.node'))).toEqual([])
})
