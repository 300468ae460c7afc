import { describe, expect, test } from 'vitest'
import { MAX_TABLE_SIZE } from '../../../app/delivery/routed/broker.js'
import { SIFT, SUBSCRIBE, SUBSCRIPTIONS_PER_MESSAGE } from '../../../app/delivery/routed/messages.js'
import { batches } from '../../../protocols/collections.js'
import { HOUR, MINUTE, SECOND, World } from '../../sim/world.js'
import { times } from '../../support/random.js'
import { subscriptionTo } from './brute-force.js'

const story = (title, topic, extra = '') =>
  `<story><title>${title}</title><topic>${topic}</topic>${extra}<body>${'<p>The river is expected to rise overnight.</p>'.repeat(190)}</body></story>`

async function scene(delivery, brokers = 5, options = {}) {
  const world = new World(1, delivery)
  await world.addMany(brokers, { role: 'rendezvous', ...options })
  const [publisher, subscriber] = await world.addMany(2, { role: 'edge', ...options })
  await world.settle()
  const calm = async () => {
    await world.time.run(30 * SECOND)
    await world.expect('all is acknowledged', () => world.running.every(({ status }) => status.pending === 0))
  }
  const publish = async (documents, shareOptions?) => {
    const shared = await publisher.peer.documents.shareAll(
      documents.map((xml) => ({ xml })),
      shareOptions,
    )
    await calm()
    return shared
  }
  const fetched = () => subscriber.peer.documents.list().flatMap(({ title, held }) => (held ? title : []))
  const subscribe = (xpath) => subscriber.peer.filters.add({ xpath }).filter
  return { world, publisher, subscriber, calm, publish, fetched, subscribe }
}

describe.each(['routed', 'sharded'])('%s', (delivery) => {
  test('a filter that is still on its way, or was added offline, misses nothing and saves as much', async () => {
    const { subscriber, publish, fetched, subscribe, calm } = await scene(delivery)
    subscribe("/story[topic='flood']")
    expect(subscriber.status.pending).toBe(1)
    await publish([story('a', 'flood'), story('b', 'fire')])

    await subscriber.stop()
    await subscriber.start({ online: false })
    subscribe("/story[topic='fire']")
    await subscriber.stop()
    await publish([story('c', 'fire'), story('d', 'fog')])
    await subscriber.start()
    await calm()
    expect([subscriber.titles, fetched()]).toEqual([
      ['a', 'c'],
      ['a', 'c'],
    ])
  })

  test('removing, editing and deactivating withdraw a filter, and restore what it covered', async () => {
    const { subscriber, publish, fetched, subscribe } = await scene(delivery)
    const { filters } = subscriber.peer
    const [wide, narrow, other] = ['/story/topic', "/story[topic='flood']", "//topic[. = 'fog']"].map(subscribe)
    const round = (name) => publish(['flood', 'fire', 'fog'].map((topic) => story(`${name} ${topic}`, topic)))
    await round('1')
    filters.remove(wide)
    await round('2')
    filters.edit(narrow, { xpath: "/story[topic='fire']" })
    filters.edit(other, { active: false })
    await round('3')
    expect(fetched()).toEqual(['1 flood', '1 fire', '1 fog', '2 flood', '2 fog', '3 fire'])
  })

  test('a false positive is fetched and never reaches the inbox; a skipped document can still be had and found', async () => {
    const { world, subscriber, publish, fetched, subscribe } = await scene(delivery)
    subscribe("/story[topic='flood'][not(draft)]")
    const [, , { document }] = await publish([story('a', 'flood'), story('b', 'flood', '<draft/>'), story('c', 'fire')])
    expect([subscriber.titles, fetched(), subscriber.status.missed]).toEqual([['a'], ['a', 'b'], 0])
    const { filter } = subscriber.peer.filters.add({ xpath: "//topic[. = 'fire']" })
    expect(await world.time.finish(subscriber.peer.backfill(filter))).toEqual({ added: 1, warnings: [] })
    expect(Buffer.from(await world.time.finish(subscriber.peer.documents.get(document))).toString()).toBe(
      story('c', 'fire'),
    )
  })

  test('whichever rendezvous peer dies, delivery goes on and is selective again', async () => {
    const { world, subscriber, publish, fetched, subscribe, calm } = await scene(delivery)
    subscribe("/story[topic='flood']")
    for (const [at, broker] of world.rendezvous.entries()) {
      broker.crash()
      await publish([story(`during ${at}`, 'flood')])
      await world.settle()
      await publish([story(`after ${at}`, 'flood'), story('unwanted', `fog ${at}`)])
      await broker.start()
      await calm()
    }
    expect(subscriber.titles).toEqual(times(5, (at) => [`during ${at}`, `after ${at}`]).flat())
    expect(fetched()).not.toContain('unwanted')
  })

  test('with twelve rendezvous peers, an unwanted document reaches only its keepers', async () => {
    const { world, publish, subscribe } = await scene(delivery, 12)
    subscribe("/story[topic='flood']")
    const [{ document }] = await publish([story('a', 'fog')])
    expect(world.rendezvous.filter(({ store }) => store.documents.holds(document)).length).toBe(2)
  })
})

test('routed: subscriptions travel only toward advertisements, which a DTD or a document widens', async () => {
  const { world, subscriber, publish, subscribe, calm } = await scene('routed', 9)
  const entries = () => world.running.reduce((sum, { status }) => sum + status.routingTable, 0)
  const [sport, ...others] = ['/story/sport', '/story/weather', '/invoice'].map(subscribe)
  await calm()
  expect(entries()).toBe(3)

  const dtd = '<!ELEMENT story (title, topic, sport?, body)>'
  await publish([story('a', 'fog')], { dtd })
  const hops = entries() - 3
  expect(hops).toBeGreaterThan(0)
  await publish([story('b', 'fog', '<weather/>')], { dtd })
  expect([subscriber.titles, entries()]).toEqual([['b'], 3 + 2 * hops])
  expect((await publish(['<invoice/>'], { dtd }))[0].warnings).toEqual([
    'the DTD does not declare <invoice>, so it was not used',
  ])

  for (const filter of [sport, ...others]) subscriber.peer.filters.remove(filter)
  await calm()
  expect(entries()).toBe(0)
})

test('sharded: filters are renewed while their member is there, and go with the retention period when it is not', async () => {
  const { world, subscriber, subscribe } = await scene('sharded', 3, { retention: HOUR / 6 })
  const states = () => world.rendezvous[0].network.ring.countKeys('nfa')
  subscribe('/story/body/p/em')
  await world.time.run(25 * MINUTE)
  expect(states()).toBe(3)
  await subscriber.stop()
  await world.time.run(11 * MINUTE)
  expect(states()).toBe(0)
})

test('routed: a table that would outgrow its limit wants everything instead', async () => {
  const { world, subscriber, publish } = await scene('routed', 1)
  const [{ document }] = await publish([story('a', 'fog')])
  const link = subscriber.network.resolver.linkTo(world.hosts[0].id)
  const verdictAfter = async (names) => {
    for (const added of batches(names.map(subscriptionTo), SUBSCRIPTIONS_PER_MESSAGE))
      await world.time.finish(link.ask(SUBSCRIBE, { standing: 'guest', added, removed: [] }))
    const { verdicts } = await world.time.finish(
      link.ask(SIFT, { standing: 'guest', nestingsKnown: 0, editions: [{ document, encoding: '' }] }),
    )
    return [verdicts[0], world.hosts[0].status.routingTable]
  }
  expect(await verdictAfter(times(MAX_TABLE_SIZE, (at) => `/n${at}`))).toEqual(['unwanted', MAX_TABLE_SIZE])
  expect(await verdictAfter(['/one', '/two'])).toEqual(['wanted', MAX_TABLE_SIZE + 1])
})
