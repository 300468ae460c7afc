import { expect, test } from 'vitest'
import { HOUR, MINUTE, SECOND, World } from '../../sim/world.js'
import { times } from '../../support/random.js'

const note = (title) => `<note><title>${title}</title>${' '.repeat(100_000)}</note>`

test('a peer whose disk is full says so, acknowledges nothing that it lacks, and catches up once there is room', async () => {
  const world = new World(1)
  const full = await world.add({ role: 'rendezvous' })
  const publisher = await world.add({ role: 'edge' })
  full.peer.filters.add({ xpath: '/note' })
  await publisher.peer.documents.share(note('before'))
  await world.time.run(10 * SECOND)
  const { database } = full.store
  database.execute(`PRAGMA max_page_count = ${database.number('PRAGMA page_count') + 5}`)

  await expect(full.peer.documents.share(note('own'))).rejects.toMatchObject({
    code: 'STORE_FAILED',
    message: expect.stringContaining('disk is full'),
  })
  await publisher.peer.documents.share(note('during'))
  await world.time.run(MINUTE)
  expect([publisher.status.pending, full.titles]).toEqual([1, ['before']])
  expect(new Set(world.errors.splice(0).map(({ code }) => code))).toEqual(new Set(['STORE_FAILED']))

  database.execute('PRAGMA max_page_count = 1000000')
  await world.expect('it is acknowledged', () => publisher.status.pending === 0)
  expect(full.titles).toEqual(['before', 'during'])
})

test('with a history, a peer that shares and is notified without end stops growing, and keeps what has a star', async () => {
  const world = new World(1)
  const [host] = await world.addMany(2, { retention: 10 * MINUTE, history: HOUR / 2 })
  host.peer.filters.add({ xpath: '/note' })
  const pages = []
  for (const round of times(12, Number)) {
    await host.peer.documents.shareAll(times(5, (at) => ({ xml: note(`${round} ${at}`) })))
    host.peer.inbox.mark(round === 0 ? ['1'] : [], { starred: true })
    await world.time.run(12 * MINUTE)
    pages.push(host.store.database.number('PRAGMA page_count'))
  }
  expect(pages[11] / pages[5]).toBeLessThan(1.1)
  expect([host.titles.length, host.titles[0], host.peer.documents.list().length, world.errors]).toEqual([
    11,
    '0 0',
    10,
    [],
  ])
  expect(Buffer.from(await host.peer.documents.get(host.peer.inbox.list()[0].document)).toString()).toBe(note('0 0'))
})
