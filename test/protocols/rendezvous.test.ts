import { describe, expect, test } from 'vitest'
import { LEASES_PER_EDGE } from '../../protocols/rendezvous/overlay.js'
import { MINUTE, SECOND, World } from '../sim/world.js'

describe('automatic roles', () => {
  test.each([
    [1, 1, 1],
    [2, 2, 2],
    [20, 3, 3],
    [130, 4, 8],
  ])('%i peers that start together come to have %i to %i rendezvous peers, and stay so', async (size, least, most) => {
    const world = new World(size)
    await world.addMany(size)
    await world.time.run(MINUTE)
    const chosen = world.rendezvous
    await world.time.run(MINUTE)
    expect(world.isSettled).toBe(true)
    expect(world.rendezvous.map(({ id }) => id)).toEqual(chosen.map(({ id }) => id))
    expect(chosen.length).toBeGreaterThanOrEqual(least)
    expect(chosen.length).toBeLessThanOrEqual(most)
    for (const host of world.hosts.filter((each) => !chosen.includes(each))) {
      expect(host.network.rendezvous.neighbours.size).toBe(LEASES_PER_EDGE)
      // A rendezvous peer that remembers it as a contact may call now and then.
      expect(host.status.connected).toBeLessThanOrEqual(LEASES_PER_EDGE + 2)
    }
  })

  test('edge peers take over when every rendezvous peer dies, and give way to fixed ones', async () => {
    const world = new World(1)
    await world.addMany(9)
    await world.time.run(MINUTE)
    for (const host of world.rendezvous) host.crash()
    await world.expect('three have taken over', () => world.isSettled && world.rendezvous.length === 3)
    const fixed = await world.addMany(3, { role: 'rendezvous' })
    await world.expect(
      'they have stepped down',
      () => world.isSettled && world.rendezvous.every((host) => fixed.includes(host)),
    )
  })
})

test('an edge peer fails over when both its rendezvous peers die', async () => {
  const world = new World(1)
  await world.addMany(5, { role: 'rendezvous' })
  const edge = await world.add({ role: 'edge' })
  await world.time.run(10 * SECOND)
  const leased = () => edge.network.rendezvous.leases.held.map(({ peer }) => world.host(peer))
  for (const host of leased()) host.crash()
  await world.expect('it has two new leases', () => leased().filter((host) => host.peer).length === 2, 30 * SECOND)
})

test('a lease that is not renewed runs out', async () => {
  const world = new World(1)
  const [rendezvous, edge] = [await world.add({ role: 'rendezvous' }), await world.add({ role: 'edge' })]
  await world.time.run(2 * MINUTE)
  expect(rendezvous.network.rendezvous.leases.clients.size).toBe(1)
  edge.network.rendezvous.leases.stop()
  await world.expect('the lease has ended', () => rendezvous.network.rendezvous.leases.clients.size === 0, MINUTE)
})

test('peers that were cut off for half an hour redial each other', async () => {
  const world = new World(1)
  const [a] = await world.addMany(2)
  await world.settle()
  world.network.cut(() => true)
  await world.time.run(30 * MINUTE)
  expect([a.status.connected, a.status.rendezvous]).toEqual([0, 1])
  world.network.announced.forEach((peers) => void peers.clear())
  world.network.cut()
  await world.settle(20 * SECOND)
})

test('two rendezvous peers with no direct route keep their lease through a third', async () => {
  const world = new World(1)
  const [a, b] = await world.addMany(3, { role: 'rendezvous' })
  await world.settle()
  world.network.cut((from, to) => from === a.id && to === b.id)
  await world.time.run(MINUTE)
  for (let minute = 0; minute < 12; minute++) {
    await world.time.run(MINUTE)
    expect(a.status.rendezvous).toBe(3)
  }
  const members = await world.time.finish(a.peer.members(undefined))
  expect(members.filter(({ relayed }) => relayed).map(({ peer }) => peer)).toEqual([b.id])
})

describe('pipes', () => {
  async function group() {
    const world = new World(1)
    await world.addMany(12, { role: 'rendezvous' })
    const edges = await world.addMany(8, { role: 'edge' })
    await world.time.run(20 * SECOND)
    return { world, edges }
  }

  test('a propagated message reaches every other member once, and then stops', async () => {
    const { world, edges } = await group()
    const heard = []
    let frames = 0
    for (const host of world.hosts) host.network.propagation.listen('news', () => heard.push(host.id))
    world.network.onFrame = (_from, _to, frame) => {
      if (Buffer.from(frame).includes('pipe.propagate')) frames++
    }
    edges[0].network.propagation.send('news', Uint8Array.of(1))
    await world.time.run(MINUTE)
    expect(heard.sort()).toEqual(
      world.hosts
        .filter((host) => host !== edges[0])
        .map(({ id }) => id)
        .sort(),
    )
    expect(frames).toBeLessThanOrEqual(
      world.hosts.reduce((sum, host) => sum + host.network.rendezvous.neighbours.size, 0),
    )
  })

  test('a point-to-point pipe follows its binding from one peer to another', async () => {
    const { world, edges } = await group()
    const [sender, first, second] = edges
    const heard = []
    const bind = (host) =>
      world.time.finish(host.network.pipes.bind('orders', ([byte], from) => heard.push([host.id, from.peer, byte])))
    const send = (byte) => world.time.finish(sender.network.pipes.send('orders', Uint8Array.of(byte)))
    await expect(send(0)).rejects.toMatchObject({ code: 'UNREACHABLE' })
    await bind(first)
    await send(1)
    first.crash()
    await bind(second)
    await send(2)
    expect(heard).toEqual([
      [first.id, sender.id, 1],
      [second.id, sender.id, 2],
    ])
  })
})
