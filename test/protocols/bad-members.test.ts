import { expect, test } from 'vitest'
import { Notary } from '../../protocols/discovery/advertisement.js'
import { fetchContent } from '../../protocols/discovery/content.js'
import { HEADS, logOf, RECORDS } from '../../protocols/discovery/logs/log.js'
import { entriesOf } from '../../protocols/discovery/shared-index.js'
import { MAX_FRAME_BYTES } from '../../protocols/endpoint/transport.js'
import { contentHash } from '../../protocols/hashing.js'
import { MAX_IN_FLIGHT } from '../../protocols/resolver/link.js'
import { defineQuery } from '../../protocols/resolver/query.js'
import { REQUEST_BURST, REQUESTS_PER_SECOND } from '../../protocols/resolver/responder.js'
import * as wire from '../../protocols/wire.js'
import { MINUTE, SECOND, World } from '../sim/world.js'
import { seeded, times } from '../support/random.js'

/** A victim with a filter for everything, an honest member, and one that the test makes misbehave. */
async function scene() {
  const world = new World(1)
  const victim = await world.add({ role: 'rendezvous' })
  const [honest, rogue] = await world.addMany(2, { role: 'edge' })
  victim.peer.filters.add({ xpath: '/*' })
  await world.time.run(5 * SECOND)
  const link = rogue.network.resolver.linkTo(victim.id)
  const [channel] = rogue.transport.ends
  const livesOn = async (limit = 2 * SECOND) => {
    await honest.peer.documents.share('<title>genuine</title>')
    await world.expect('the genuine document arrives', () => victim.titles.length > 0, limit)
    expect(victim.titles).toEqual(['genuine'])
  }
  return { world, victim, honest, rogue, link, channel, livesOn }
}

const advertisementBy = (host, bytes) => ({
  ...{ type: 'document', author: host.id, run: host.network.run, sequence: 1, time: 1, lifetime: MINUTE },
  ...{ document: contentHash(bytes), title: 'forged', root: 'title', size: bytes.length, encoding: '' },
})

test.each([
  ['signed by someone else', ({ rogue }) => rogue.network.notary],
  ['signed for another group', ({ honest }) => new Notary(honest.peer.context.identity, 'another')],
])('a record %s is dropped and logged, and the real one still arrives', async (_, notaryOf) => {
  const all = await scene()
  const { world, victim, honest, rogue, link, livesOn } = all
  const { content, bytes } = notaryOf(all).sign(advertisementBy(honest, Buffer.from('<title>forged</title>')))
  rogue.network.resolver.handle(RECORDS, () => ({ records: [{ record: bytes, age: 0 }], skippedAge: 0 }))
  await world.time.finish(link.ask(HEADS, [{ log: logOf(content), length: 1, held: 1, settled: 1, repairs: 0 }]))
  await world.time.finish(rogue.network.ring.put(entriesOf({ keys: ['title forged'], bytes, lifetime: MINUTE })))
  await world.time.run(SECOND)
  expect(new Set(victim.warnings)).toEqual(new Set(['dropped a forged advertisement', 'dropped forged index entries']))
  expect((await world.time.finish(victim.peer.documents.searchTitles('forged'))).documents).toEqual([])
  await livesOn()
})

test('wrong bytes are dropped and logged, and never acknowledged', async () => {
  const { world, victim, rogue, livesOn } = await scene()
  await rogue.peer.documents.share('<title>one thing</title>')
  rogue.store.database.run('UPDATE chunks SET bytes = ?', Buffer.from('<title>any other</title>'))
  await world.time.run(5 * SECOND)
  expect(victim.warnings).toContain('dropped bytes that do not match their hash')
  expect([rogue.status.pending, victim.status.missed]).toEqual([1, 1])
  await livesOn()
})

test('a signed document that is not XML is logged and passed over', async () => {
  const { world, victim, rogue, livesOn } = await scene()
  const bytes = Buffer.from('not XML')
  const share = {
    ...advertisementBy(rogue, bytes),
    group: rogue.membership.id,
    sender: rogue.id,
    received: 0,
    expires: MINUTE,
    withdrawn: false,
  }
  rogue.store.documents.save(share, { hasBytes: true, unlogged: true })
  rogue.store.documents.saveBytes(share.document, bytes)
  rogue.membership.logOwnShares()
  await world.expect('it has been read', () => rogue.status.pending === 0)
  expect(victim.warnings).toEqual(['a member shared a document that cannot be read'])
  await livesOn()
})

test("knowing a hash does not get a member another group's document", async () => {
  const { world, victim, rogue, link } = await scene()
  const bytes = Buffer.from('<title>private</title>')
  const { document } = await victim.peer.documents.share(bytes, { group: 'local' })
  const share = {
    ...advertisementBy(rogue, bytes),
    group: rogue.membership.id,
    sender: rogue.id,
    received: 0,
    expires: MINUTE,
    withdrawn: false,
  }
  rogue.store.documents.save(share, { unlogged: true })
  rogue.membership.logOwnShares()
  await world.time.run(5 * SECOND)
  const fetch = () =>
    world.time.finish(fetchContent(link, [{ document, size: bytes.length }], rogue.peer.context.environment))
  expect((await fetch()).size).toBe(0)
  await victim.peer.documents.share(bytes)
  expect((await fetch()).size).toBe(1)
})

test.each([
  ['an undecodable message', [Uint8Array.of(9, 9)]],
  ['a message over the size limit', [new Uint8Array(MAX_FRAME_BYTES + 1)]],
])('%s is logged and ends the link', async (_, frames) => {
  const { world, victim, link, channel, livesOn } = await scene()
  for (const frame of frames) channel.send(frame)
  await world.time.run(SECOND)
  expect([victim.warnings, link.isOpen]).toEqual([['dropped a message and its link'], false])
  await livesOn()
})

test('requests in flight are limited, on both sides', async () => {
  const { world, victim, link, channel } = await scene()
  const hang = defineQuery('test.hang', wire.nothing, wire.nothing)
  let taken = 0
  victim.network.resolver.handle(hang, () => new Promise(() => taken++))
  for (const _ of times(MAX_IN_FLIGHT + 10, Number)) link.ask(hang, undefined).catch(() => {})
  await world.time.run(SECOND)
  expect([taken, link.isOpen]).toEqual([MAX_IN_FLIGHT, true])
  channel.send(Buffer.from([0, 200, 0, 0]))
  await world.time.run(SECOND)
  expect(link.isOpen).toBe(false)
})

test('a flood of requests is held to the rate limit, and stalls nobody else', async () => {
  const { world, victim, link, livesOn } = await scene()
  const ping = defineQuery('test.ping', wire.nothing, wire.nothing)
  let served = 0
  victim.network.resolver.handle(ping, () => void served++)
  world.network.delay = [1, 1]
  for (const _ of times(16_000, Number)) link.ask(ping, undefined).catch(() => {})
  await world.time.run(SECOND)
  expect(served).toBeGreaterThan(REQUESTS_PER_SECOND)
  expect(served).toBeLessThanOrEqual(REQUESTS_PER_SECOND + REQUEST_BURST + 1)
  await livesOn(200)
})

test('a member that offers a log and then never answers only delays it', async () => {
  const { world, honest, rogue, link, livesOn } = await scene()
  rogue.network.resolver.handle(RECORDS, () => new Promise(() => {}))
  await world.time.finish(
    link.ask(HEADS, [
      { log: logOf({ author: honest.id, run: honest.network.run }), length: 9, held: 9, settled: 9, repairs: 0 },
    ]),
  )
  await world.time.run(200)
  await livesOn(4 * SECOND)
})

test('mutated requests to every handler are answered or refused, and break nothing', async () => {
  const world = new World(1)
  const requests = new Map()
  const frame = wire.struct({
    kind: wire.uint,
    id: wire.uint,
    label: wire.text(200),
    body: wire.bytes(MAX_FRAME_BYTES),
  })
  world.network.onFrame = (_from, _to, bytes) => {
    const { kind, label, body } = bytes[0] === 0 ? wire.decode(frame, bytes) : {}
    if (kind === 0) requests.set(label, body)
  }
  const [victim, rogue, ...others] = await world.addMany(5)
  world.network.cut((a, b) => a === others[1].id && b === others[2].id)
  victim.peer.filters.add({ xpath: '//title' })
  await rogue.peer.documents.share('<title>first</title>')
  await world.time.run(MINUTE)
  await world.time.finish(others[1].peer.members(undefined))
  await world.time.finish(rogue.network.pipes.bind('pipe', () => {}))
  await world.time.finish(others[0].network.pipes.send('pipe', Uint8Array.of(1)))
  rogue.network.propagation.send('content.wanted', new Uint8Array(40))
  await world.time.run(SECOND)
  expect(requests.size).toBeGreaterThan(12)

  const random = seeded(1)
  const raw = {
    preencode: (state, body) => (state.end += body.length),
    encode: (state, body) => state.buffer.set(body),
    decode() {},
  }
  for (const [name, body] of [...requests]) {
    const ask = () => {
      const mutant = Uint8Array.from([
        ...body.subarray(0, random.chance(0.2) ? random.below(body.length) : undefined),
        ...random.bytes(2),
      ])
      for (const _ of times(random.between(1, 3), Number))
        mutant[random.below(mutant.length)] = random.pick([0, 255, 254, random.below(256)])
      return rogue.network.rendezvous.ask(victim.id, defineQuery(name, raw, wire.nothing), mutant)
    }
    await world.time.finish(Promise.allSettled(times(150, ask)))
  }
  await others[0].peer.documents.share('<title>second</title>')
  await world.expect('the group still delivers', () => victim.titles.length === 2)
})
