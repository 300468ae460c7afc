import { expect, test, vi } from 'vitest'
import { entryCodec } from '../../app/delivery/sharded/fragment.js'
import { ProtocolError } from '../../protocols/errors.js'
import { readDecree } from '../../protocols/membership/succession.js'
import { Link } from '../../protocols/resolver/link.js'
import * as wire from '../../protocols/wire.js'
import { MINUTE, SECOND, World } from '../sim/world.js'
import { mutated } from '../support/mutation.js'
import { seeded, times } from '../support/random.js'

const queries = vi.hoisted(() => [])
vi.mock('../../protocols/resolver/query.js', async (original) => ({
  ...(await original()),
  defineQuery: (name, request, response) => queries[queries.push({ name, request, response }) - 1],
}))

const ROUNDS = 40 * Number(process.env.XSHARE_SEEDS ?? 1)
const story = (at) => ({ xml: `<story><title>Flood ${at}</title><desk>d${at % 3}</desk></story>` })

/** A group at work, with samples of what its members have said to each other. */
async function busyGroup(delivery) {
  const world = new World(1, delivery)
  const samples = new Map()
  const { ask } = Link.prototype
  const spy = vi.spyOn(Link.prototype, 'ask').mockImplementation(async function (query, request) {
    const response = await ask.call(this, query, request)
    const sample = { request: wire.encode(query.request, request), response: wire.encode(query.response, response) }
    samples.set(query.name, [...(samples.get(query.name) ?? []).slice(-20), sample])
    return response
  })
  const hosts = [...(await world.addMany(4, { role: 'rendezvous' })), ...(await world.addMany(2, { role: 'edge' }))]
  const work = async (round) => {
    for (const host of hosts) host.peer.filters.add({ xpath: `/story[desk='d${round % 3}'][title]` })
    await hosts[4].peer.documents.shareAll(
      times(6, (at) => story(6 * round + at)),
      { dtd: '<!ELEMENT story (title, desk)>' },
    )
    await world.time.run(15 * SECOND)
    const search = async () => {
      for await (const _ of hosts[5].peer.documents.search("//story[has-word(title, 'flood')]", {
        strategy: 'combined',
      }));
    }
    await world.time.finish(
      Promise.all([search(), hosts[5].peer.members(), hosts[5].peer.documents.searchTitles('flood')]),
    )
  }
  await world.settle()
  await work(0)
  spy.mockRestore()
  return { world, hosts, samples, work }
}

test.each(['routed', 'sharded'])(
  '%s: every query answers or refuses a mutated request, and every answer decodes or is malformed',
  async (delivery) => {
    const { world, hosts, samples } = await busyGroup(delivery)
    const random = seeded(1)
    const [victim, , , , , rogue] = hosts
    expect(Math.min(queries.length - 10, samples.size)).toBeGreaterThanOrEqual(12)
    for (const query of queries) {
      for (const _ of times(ROUNDS, Number)) {
        const sample = random.pick(samples.get(query.name) ?? []) ?? {
          request: random.bytes(80).map((byte) => byte & 3),
          response: random.bytes(80),
        }
        const outcome = await Promise.resolve()
          .then(() => void wire.decode(query.response, mutated(random, sample.response)))
          .catch((error) => error.code)
        expect([undefined, 'MALFORMED']).toContain(outcome)
        const bytes = mutated(random, sample.request)
        const asking = rogue.network.rendezvous.ask(
          victim.id,
          { name: query.name, request: wire.fixed(bytes.length), response: wire.nothing },
          bytes,
        )
        await world.time.finish(
          asking.catch((error) => expect([query.name, error.code]).toEqual([query.name, 'REFUSED'])),
        )
      }
    }
    await world.time.run(MINUTE)
    await hosts[4].peer.documents.share('<story><title>genuine</title><desk>d0</desk></story>')
    await world.expect('the victim still works', () => victim.titles.includes('genuine'))
  },
)

test.each(['broadcast', 'routed', 'sharded'])(
  '%s: frames that are mutated on the way, hellos and answers too, break no peer',
  async (delivery) => {
    const { world, work } = await busyGroup(delivery)
    const random = seeded(2)
    let count = 0
    world.network.tamper = (frame) => (random.chance(0.1) && ++count ? mutated(random, frame) : frame)
    for (const round of times(ROUNDS / 2, (at) => at + 1))
      await work(round).catch((error) => expect(error).toBeInstanceOf(ProtocolError))
    expect([world.errors.map(({ stack }) => stack), count > 50]).toEqual([[], true])
  },
)

test('what a member signs may be anything: mutated ring entries and decrees break no peer', async () => {
  const { world, hosts, work } = await busyGroup('sharded')
  const random = seeded(3)
  const rogue = hosts[4]
  const own = hosts[0].store.database.all(
    'SELECT key, id, version, value FROM ring_entries WHERE publisher = ?',
    rogue.id,
  )
  const sealed = own.filter(({ id }) => id.startsWith(rogue.network.seals.idOf('')))
  expect(
    sealed.some(({ value }) => wire.tryDecode(entryCodec, value.subarray(64))) &&
      sealed.some(({ key }) => !key.startsWith('nfa')),
  ).toBe(true)
  for (const round of times(ROUNDS / 5, (at) => at + 1)) {
    const entries = sealed.map(({ key, id, version, value }) =>
      rogue.network.seals.seal({
        key,
        id,
        version: version + round * 1e9,
        lifetime: 10 * MINUTE,
        value: mutated(random, value.subarray(64)),
      }),
    )
    await world.time.finish(rogue.network.ring.put(entries))
    await work(round)
  }
  await world.time.finish(hosts[0].peer.groups.removeMember(rogue.id))
  const { charter, secrets } = hosts[0].membership
  for (const bytes of times(10 * ROUNDS, () => mutated(random, secrets.decree)))
    expect(readDecree(charter, bytes) !== undefined).toBe(bytes.equals(secrets.decree))
  expect(world.errors.map(({ stack }) => stack)).toEqual([])
})
