import { expect } from 'vitest'
import { FilterEngine } from '../../../app/index.js'
import { REDUCERS } from '../../../app/search/reducers.js'
import { HOUR, MINUTE, SECOND, World } from '../../sim/world.js'
import { test } from '../../support/lab.js'
import { times } from '../../support/random.js'
import { generators } from '../../support/value-generators.js'

async function collect(search) {
  const matches = []
  for await (const match of search) matches.push(match)
  return { matches, titles: matches.map(({ title }) => title).sort(), ...search.report }
}
const find = (world, host, xpath, options?) => world.time.finish(collect(host.peer.documents.search(xpath, options)))
const postingsOn = (world, word) =>
  world.running.filter(({ store }) =>
    store.database.get("SELECT 1 FROM ring_entries WHERE key LIKE 'index/t%' AND instr(value, CAST(? AS BLOB))", word),
  ).length

test.for([1, 2])(
  'search equals brute force with every strategy, also with a rendezvous peer dead (seed %i)',
  async (seed) => {
    const { random, document, filter } = generators(seed)
    const world = new World(seed)
    world.tuning.blockBytes = 60
    const ring = await world.addMany(6, { role: 'rendezvous' })
    // It keeps nobody's documents, so the final answers come from those who do.
    const [asker, ...publishers] = [
      await world.add({ role: 'edge', quota: 1 }),
      ...(await world.addMany(2, { role: 'edge' })),
    ]
    await world.settle()
    const documents = new Map()
    const share = async (host, count) => {
      for (const xml of times(count, document)) documents.set((await host.peer.documents.share(xml)).document, xml)
    }
    for (const host of [...publishers, ...publishers]) {
      await share(host, 12)
      await world.time.run(10 * SECOND)
      await host.stop()
      await host.start()
    }
    await world.time.run(10 * SECOND)
    let [joined, read] = [0, 0]
    for (const round of times(24, Number)) {
      if (round === 12) random.pick(ring).crash()
      if (round % 8 === 0) {
        await share(publishers[0], 2)
        await world.expect('it has heard of them', () => asker.peer.documents.list().length === documents.size)
      }
      const xpath = `${filter()}/ret()`
      const engine = new FilterEngine()
      engine.add(0, xpath)
      const expected = [...documents].flatMap(([id, xml]) =>
        engine.match(xml).ids.length > 0 ? [[id, engine.match(xml).ret(0)]] : [],
      )
      for (const strategy of [undefined, 'scan', ...REDUCERS]) {
        const { matches, warnings, plans, candidates } = await find(world, asker, xpath, { strategy })
        expect(
          [Object.fromEntries(matches.map(({ document, ret }) => [document, ret])), matches.length, warnings],
          `${xpath} by ${strategy}`,
        ).toEqual([Object.fromEntries(expected), expected.length, []])
        joined += plans[0]?.segments.joined ?? 0
        read += candidates
      }
    }
    expect([world.errors, joined > 100, read < 0.7 * 24 * 7 * documents.size]).toEqual([[], true, true])
  },
)

async function library(options = {}) {
  const world = new World(1)
  const ring = await world.addMany(5, { role: 'rendezvous', ...options })
  const author = await world.add({ role: 'edge' })
  await world.settle()
  const shared = await author.peer.documents.shareAll(
    ['tide', 'ferry', 'quay'].map((word) => ({ xml: `<book><title>On ${word}</title><p>the ${word}side</p></book>` })),
  )
  await world.time.run(10 * SECOND)
  return { world, ring, author, shared }
}

test('a late member finds what the logs have let go, and is told when its holder is away', async () => {
  const { world, author } = await library({ retention: HOUR })
  await world.time.run(3 * HOUR)
  const late = await world.add({ role: 'edge' })
  await world.time.run(10 * SECOND)
  expect(late.peer.documents.list().length).toBeLessThan(3)
  expect(await find(world, late, "//p[has-word(., 'tideside')]")).toMatchObject({
    titles: ['On tide'],
    candidates: 1,
    warnings: [],
  })
  const { filter } = late.peer.filters.add({ xpath: "/book[title != 'On quay']" })
  const backfill = () => world.time.finish(late.peer.backfill(filter))
  expect([await backfill(), await backfill(), late.titles.sort()]).toEqual([
    { added: 2, warnings: [] },
    { added: 0, warnings: [] },
    ['On ferry', 'On tide'],
  ])
  author.crash()
  expect(await find(world, late, '/book')).toMatchObject({
    titles: ['On ferry', 'On tide'],
    warnings: [expect.stringMatching(/incomplete: no member who is online holds 1 /)],
  })
})

test('postings follow the ring, and go when their document is withdrawn', async () => {
  const { world, ring, author, shared } = await library()
  for (const host of ring) {
    host.crash()
    await world.add({ role: 'rendezvous' })
    await world.time.run(MINUTE)
  }
  const asker = world.hosts.at(-1)
  expect([postingsOn(world, 'ferryside'), await find(world, asker, "//*[. = 'the ferryside']")]).toMatchObject([
    3,
    { titles: ['On ferry'], candidates: 1 },
  ])
  author.peer.documents.unshare(shared[1].document)
  await world.time.run(10 * SECOND)
  expect([
    postingsOn(world, 'ferryside'),
    postingsOn(world, 'quayside'),
    (await find(world, asker, '/book')).titles,
  ]).toEqual([0, 3, ['On quay', 'On tide']])
})

test('when the index has lost a list the documents are read instead, and when it is silent the result says so', async () => {
  const { world, ring, author } = await library()
  for (const { store } of ring) store.database.run("DELETE FROM ring_entries WHERE key LIKE 'index/terms%'")
  expect(await find(world, author, "//p[has-word(., 'tideside')]")).toMatchObject({
    titles: ['On tide'],
    candidates: 3,
    warnings: [],
  })
  for (const host of ring) host.crash()
  expect(await find(world, author, '/book')).toMatchObject({
    candidates: 3,
    warnings: [expect.stringMatching(/index did not answer/)],
  })
})

test('a rare word is all that is looked up, unless the documents that have it are dear to read', async () => {
  const { world, author } = await library()
  const padding = '<pad/>'.repeat(20_000)
  await author.peer.documents.shareAll(
    [`<book><p>heron</p>${padding}</book>`, `<note><p>heron</p>${padding}</note>`, '<note><p>tern</p></note>'].map(
      (xml, at) => ({ xml, title: String(at) }),
    ),
  )
  await world.time.run(10 * SECOND)
  const outcome = async (xpath) => {
    const { titles, candidates, plans } = await find(world, author, xpath)
    return [titles, candidates, plans[0].terms.length]
  }
  expect(await outcome("/book/p[has-word(., 'heron')]")).toEqual([['0'], 1, 3])
  expect(await outcome("/book/p[has-word(., 'tern')]")).toEqual([[], 1, 1])
})

test('a search that is too broad is refused, unless a limit ends it first', async () => {
  const { world, author } = await library()
  world.tuning.maxCandidates = 40
  await author.peer.documents.shareAll(times(300, (at) => ({ xml: `<n>${at}</n>` })))
  await world.time.run(10 * SECOND)
  await expect(find(world, author, "//*[contains(., 'id')]")).rejects.toMatchObject({ code: 'SEARCH_LIMIT' })
  expect((await find(world, author, "//n[. = '7']")).candidates).toBe(1)
  world.tuning.maxCandidates = 200
  expect((await find(world, author, '/n', { limit: 2 })).matches).toHaveLength(2)
})

test('the commands search alone on local, by XPath and by words, and backfill', async ({ lab }) => {
  const a = lab.member('a')
  await a.json('share', 'samples')
  const titlesOf = async (...args) => (await a.json('search', ...args)).map(({ title }) => title)
  expect(await a.json('search', '//testcase[failure]/ret(@time)', '--explain')).toMatchObject([
    { ret: [{ fields: { '@time': ['2.1'] } }] },
    { report: { candidates: 7 } },
  ])
  await a.serve()
  expect(await titlesOf('Quay', 'towpath')).toEqual(['Flood warning for the lower valley'])
  expect(await titlesOf('--words', 'quay', '--limit', '1')).toHaveLength(1)
  expect(await a.run('search', 'quay')).toMatchObject({ status: 1, stderr: expect.stringMatching(/--words/) })
  await a.json('filter', 'add', '--backfill', '--ns', 'c=urn:oasis:names:tc:emergency:cap:1.2', '/c:alert')
  expect([(await a.inbox()).length, await a.json('filter', 'backfill', '1')]).toEqual([2, [{ added: 0, warnings: [] }]])
})
