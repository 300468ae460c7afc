import { expect, test } from 'vitest'
import { MINUTE, SECOND, World } from '../../sim/world.js'
import { times } from '../../support/random.js'

const note = (title, size = 0) => `<note><title>${title}</title>${' '.repeat(size)}</note>`

/** Rendezvous peers with these options, a publisher, and a subscriber that has a filter and is away. */
async function scene(count, options = {}) {
  const world = new World(1)
  const keepers = await world.addMany(count, { role: 'rendezvous', ...options })
  const [publisher, subscriber] = await world.addMany(2, { role: 'edge' })
  subscriber.peer.filters.add({ xpath: '/note' })
  await world.time.run(5 * SECOND)
  await subscriber.stop()
  const publish = async (xml, host = publisher) => {
    const { document } = await host.peer.documents.share(xml)
    await world.expect('it is acknowledged', () => host.status.pending === 0)
    return document
  }
  const comeBack = async (host = subscriber) => {
    await host.start()
    await world.time.run(20 * SECOND)
  }
  return { world, keepers, publisher, subscriber, publish, comeBack }
}

test.each([1, 2, 5])(
  'with %i rendezvous peers, pending reaches 0 only once two, or the only one, have the document',
  async (count) => {
    const { world, keepers, publisher } = await scene(count)
    const { document } = await publisher.peer.documents.share(note('a'))
    await world.time.until(() => publisher.status.pending === 0, MINUTE, 1)
    expect(publisher.status.pending).toBe(0)
    expect(keepers.filter(({ store }) => store.documents.holds(document)).length).toBeGreaterThanOrEqual(
      Math.min(2, count),
    )
  },
)

test('one rendezvous peer of two is not enough, and neither is the sharer itself', async () => {
  const { world, keepers, publisher } = await scene(2)
  keepers[1].network.logs.stop()
  await publisher.peer.documents.share(note('a'))
  await world.time.run(MINUTE)
  expect(publisher.status.pending).toBe(1)

  const alone = new World(2)
  const host = await alone.add()
  await host.peer.documents.share(note('a'))
  await alone.time.run(MINUTE)
  expect([host.status.role, host.status.pending]).toEqual(['rendezvous', 1])
})

test('a subscriber that was away too long is told what it could not get, and gets it if that turns up', async () => {
  const { world, keepers, publisher, subscriber, publish, comeBack } = await scene(2, { retention: 10 * MINUTE })
  for (const title of ['a', 'b', 'c']) await publish(note(title))
  await publisher.stop()
  await world.time.run(12 * MINUTE)
  await publish(note('recent'), keepers[0])
  await comeBack()
  expect(subscriber.titles).toEqual(['recent'])
  expect(subscriber.peer.documents.missed()).toMatchObject([
    { sender: publisher.id, count: 2 },
    { sender: publisher.id, count: 1, title: 'c' },
  ])

  const newcomer = await world.add({ role: 'edge' })
  await world.time.run(20 * SECOND)
  expect([subscriber.status.missed, newcomer.status.missed]).toEqual([3, 0])

  publisher.options.role = 'rendezvous'
  await keepers[1].stop()
  await comeBack(publisher)
  expect([subscriber.titles, subscriber.status.missed]).toEqual([['recent', 'a', 'b', 'c'], 0])
})

test('a document past retention is still found by title, and fetched from its sender through a pipe', async () => {
  const { world, keepers, publisher, publish } = await scene(3, { retention: 10 * MINUTE })
  const document = await publish(note('Old flood report'))
  await publish(note('Later'))
  await world.time.run(12 * MINUTE)
  expect(keepers.some(({ store }) => store.documents.holds(document))).toBe(false)

  const { peer } = await world.add({ role: 'edge' })
  await world.time.run(5 * SECOND)
  expect(peer.documents.list().map(({ title }) => title)).toEqual(['Later'])
  expect(await world.time.finish(peer.documents.searchTitles('REPORT, flood'))).toMatchObject({
    documents: [{ document, held: false }],
    warnings: [],
  })
  expect(String(await world.time.finish(peer.documents.get(document.slice(0, 8))))).toBe(note('Old flood report'))
  await publisher.stop()
  await expect(world.time.finish(peer.documents.get(document))).rejects.toMatchObject({ code: 'NOT_FOUND' })
})

test("over the quota, the heaviest sender's oldest documents go first", async () => {
  const { world, keepers, publisher, subscriber, publish, comeBack } = await scene(1, { quota: 100_000 })
  await publish(note('modest', 10_000), await world.add({ role: 'edge' }))
  for (const at of times(20, Number)) await publish(note(`bulk ${at}`, 10_000))
  await publisher.stop()
  const held = keepers[0].peer.documents.list().filter((document) => document.held)
  expect(held.reduce((sum, { size }) => sum + size, 0)).toBeLessThanOrEqual(100_000)
  await comeBack()
  expect(subscriber.titles.sort()).toEqual(['modest', ...times(8, (at) => `bulk ${at + 12}`)].sort())
  expect(subscriber.peer.documents.missed().map(({ title }) => title)).toEqual(times(12, (at) => `bulk ${at}`))
})

test('unshare withdraws a document from replicas and the index, and it can be shared again', async () => {
  const { world, keepers, publisher, subscriber, publish, comeBack } = await scene(3)
  const document = await publish(note('Mistake'))
  publisher.peer.documents.unshare(document)
  expect(publisher.status.pending).toBe(1)
  await comeBack()
  expect(world.hosts.filter(({ store }) => store.documents.holds(document))).toEqual([])
  expect([subscriber.titles, subscriber.status.missed, publisher.status.pending]).toEqual([[], 0, 0])
  expect((await world.time.finish(keepers[0].peer.documents.searchTitles('mistake'))).documents).toEqual([])

  await publish(note('Mistake'))
  await world.expect('it arrives', () => subscriber.titles.length === 1)
  expect(() => subscriber.peer.documents.unshare(document)).toThrow(/only its sender/)
})

test('the same bytes from two members give one notification, which names its sender', async () => {
  const { world, keepers, publisher, subscriber, publish, comeBack } = await scene(1)
  publisher.peer.rename('Wire desk')
  await comeBack()
  await publish(note('Twice'))
  await publish(note('Twice'), keepers[0])
  await world.time.run(5 * SECOND)
  expect(subscriber.peer.inbox.list()).toMatchObject([
    { title: 'Twice', sender: publisher.id, senderName: 'Wire desk' },
  ])
  expect(subscriber.peer.documents.list()).toHaveLength(2)
})
