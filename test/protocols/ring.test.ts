import { describe, expect, test } from 'vitest'
import { ringKeyOf } from '../../protocols/discovery/shared-index.js'
import { toHex } from '../../protocols/hashing.js'
import { Ring } from '../../protocols/rendezvous/ring.js'
import { WALK_REACH } from '../../protocols/rendezvous/ring-store.js'
import { HOUR, MINUTE, SECOND, World } from '../sim/world.js'
import { seeded, times } from '../support/random.js'

describe('the ring', () => {
  const random = seeded(1)
  const peers = times(50, () => toHex(random.bytes(32)))
  const keys = times(20_000, (at) => `key ${at}`)

  test('virtual nodes spread keys evenly', () => {
    const ring = new Ring(peers)
    const shares = new Map(peers.map((peer) => [peer, 0]))
    for (const [owner] of keys.map((key) => ring.holders(key))) shares.set(owner, shares.get(owner) + 1)
    expect(Math.max(...shares.values())).toBeLessThan((2 * keys.length) / peers.length)
  })

  test('when a peer goes, only its keys move, and to the neighbour that has a copy', () => {
    const [before, after] = [new Ring(peers), new Ring(peers.slice(1))]
    for (const key of keys) expect(after.holders(key)[0]).toBe(before.holders(key).find((peer) => peer !== peers[0]))
  })

  test('keys that differ only after their last bar lie together', () => {
    const ring = new Ring(peers)
    const places = (keyOf) => new Set(times(100, (at) => ring.holders(keyOf(at)).join())).size
    expect(places((at) => `a|b|${at}`)).toBe(1)
    expect(places((at) => `a|${at}|b`)).toBeGreaterThan(50)
  })

  test('a small ring gives each peer once', () => {
    expect([0, 1, 2, 3].map((size) => new Set(new Ring(peers.slice(0, size)).around('key', 8)).size)).toEqual([
      0, 1, 2, 3,
    ])
  })
})

describe('the shared index', () => {
  const KEY = 'title flood'
  const holdsEntry = (host) =>
    host.store.database.get('SELECT 1 FROM ring_entries WHERE key = ?', ringKeyOf(KEY)) !== undefined

  /** A ring that holds one advertisement, whose publisher has gone, and an edge peer to look for it. */
  async function indexed(size = 12) {
    const world = new World(1)
    await world.addMany(size, { role: 'rendezvous' })
    const [publisher, asker] = await world.addMany(2, { role: 'edge' })
    await world.settle()
    const { document } = await publisher.peer.documents.share('<title>Flood</title>')
    await world.time.run(5 * SECOND)
    publisher.crash()
    const around = (reach = 1) =>
      asker.network.rendezvous.view.ring.around(ringKeyOf(KEY), reach).map((id) => world.host(id))
    const find = async (options?) => {
      const { advertisements, foundAt } = await world.time.finish(asker.network.index.find(KEY, options))
      return [foundAt, ...advertisements.map(({ content }) => content.title ?? content.type)]
    }
    return { world, publisher, document, around, find }
  }

  test('a direct hit: the owner answers, and it and its two neighbours are all that hold the entry', async () => {
    const { world, around, find } = await indexed()
    expect(await find()).toEqual(['owner', 'Flood'])
    expect(new Set(world.hosts.filter(holdsEntry))).toEqual(new Set(around()))
  })

  test('the owner is dead, and a neighbour answers', async () => {
    const { around, find } = await indexed()
    around()[0].crash()
    expect(await find()).toEqual(['neighbour', 'Flood'])
  })

  test('the ring has changed so far that only the walker finds the entry', async () => {
    const { world, around, find } = await indexed(6)
    const earlier = around()
    for (const host of earlier) host.network.ring.stop()
    while (around().some((host) => earlier.includes(host))) {
      await world.add({ role: 'rendezvous' })
      await world.settle()
    }
    expect(around().some(holdsEntry)).toBe(false)
    expect(around(WALK_REACH).some(holdsEntry)).toBe(true)
    expect(await find()).toEqual(['walk', 'Flood'])
  })

  test('the entry is handed over as peers come and repaired as they go, until all its first holders are dead', async () => {
    const { world, around, find } = await indexed(6)
    for (const holder of around()) {
      holder.crash()
      await world.addMany(3, { role: 'rendezvous' })
      await world.settle()
      await world.time.run(15 * SECOND)
      expect(new Set(world.running.filter(holdsEntry))).toEqual(new Set(around()))
    }
    expect(await find()).toEqual(['owner', 'Flood'])
  })

  test('when all holders die at once, the cache stands in until the publisher puts the entry back', async () => {
    const { world, publisher, around, find } = await indexed()
    await find()
    expect(await find({ maxAge: MINUTE })).toEqual(['cache', 'Flood'])
    for (const holder of around()) holder.crash()
    expect(await find()).toEqual(['cache', 'Flood'])
    await world.settle()
    expect(await find()).toEqual(['nowhere'])
    await publisher.start()
    await world.time.run(15 * SECOND)
    expect(await find()).toEqual(['owner', 'Flood'])
  })

  test('a withdrawal replaces the entry, also on a holder that was away', async () => {
    const { world, publisher, document, around, find } = await indexed()
    const [owner] = around()
    owner.crash()
    await publisher.start()
    await world.settle()
    publisher.peer.documents.unshare(document)
    await world.time.run(15 * SECOND)
    await owner.start()
    await world.time.run(15 * SECOND)
    expect(await find()).toEqual(['owner', 'withdrawal'])
  })

  test("an entry expires with its advertisement, by each peer's own clock", async () => {
    const world = new World(1)
    const [a, b] = [await world.add({ skew: 500 * HOUR }), await world.add({ skew: -500 * HOUR })]
    await world.settle()
    const { bytes } = a.network.notary.sign({
      type: 'group',
      author: a.id,
      time: 1,
      lifetime: MINUTE,
      name: 'brief',
      mode: '',
    })
    await world.time.finish(a.network.index.publish([{ keys: ['brief'], bytes, lifetime: MINUTE }]))
    const count = async () =>
      (await world.time.finish(b.network.index.find('brief', { maxAge: HOUR }))).advertisements.length
    await world.time.run(55 * SECOND)
    expect(await count()).toBe(1)
    await world.time.run(10 * SECOND)
    expect(await count()).toBe(0)
  })
})
