import { sample } from '../../protocols/environment.js'
import { MINUTE, SECOND, World } from '../sim/world.js'
import { times } from '../support/random.js'
import { median, table } from './report.js'

/** A settled ring, an edge peer that has shared `count` documents, and one that looks for them. */
async function indexed(size: number, count: number, seed = 1) {
  const world = new World(seed)
  await world.addMany(size, { role: 'rendezvous' })
  const [publisher, asker] = await world.addMany(2, { role: 'edge' })
  await world.settle()
  const keys = times(count, (at) => `title w${at}`)
  // Many words to a title, since every peer reads every document and only the keys matter here.
  for (let at = 0; at < count; at += 25) {
    await publisher.peer.documents.share(`<title>${times(25, (more) => `w${at + more}`).join(' ')}</title>`)
  }
  await world.time.run(40 * SECOND)
  const isFound = async (key) => (await asker.network.index.find(key)).advertisements.length > 0
  return { world, publisher, asker, keys, isFound }
}

async function lookupsAndIdleTraffic() {
  const row = table(
    'A settled ring, simulated',
    ...['Rendezvous peers', 'Messages for a look-up', 'With a new link', 'Idle B/s, rendezvous', 'Idle B/s, edge'],
  )
  for (const size of [3, 10, 30, 100, 300]) {
    const { world, asker, keys, isFound } = await indexed(size, 50)
    const sent = () => world.hosts.map(({ transport }) => transport.traffic.bytesOut)
    const before = sent()
    await world.time.run(2 * MINUTE)
    const rates = sent().map((bytes, at) => (bytes - before[at]) / 120)

    const counts = []
    for (const key of keys) {
      const { resolver, rendezvous } = asker.network
      const [owner] = rendezvous.view.ring.holders(`ad/${key}`)
      const count = { isCold: !resolver.linkTo(owner), messages: 0 }
      world.network.onFrame = (from, to) => {
        if (from === asker.id || to === asker.id) count.messages++
      }
      if (!(await world.time.finish(isFound(key)))) throw new Error(`${key} was not found`)
      counts.push(count)
    }
    const typical = (isCold) => median(counts.filter((each) => each.isCold === isCold).map((each) => each.messages))
    row(size, typical(false) ?? '-', typical(true) ?? '-', median(rates.slice(0, size)), median(rates.slice(size)))
  }
}

async function churn() {
  const [size, count, seeds] = [50, 2000, 3]
  const row = table(`30% of a ring of ${size} replaced, simulated`, 'Replaced', 'Publisher', 'Look-ups answered, %')
  for (const [pace, gap] of [
    ['One every 30 s', 30 * SECOND],
    ['One every 10 s', 10 * SECOND],
    ['All in one instant', 0],
  ] as const) {
    for (const stays of [true, false]) {
      let found = 0
      for (const seed of times(seeds, (at) => at + 1)) {
        const { world, publisher, keys, isFound } = await indexed(size, count, seed)
        if (!stays) publisher.crash()
        for (const host of sample(world.rendezvous, 0.3 * size, world.random)) {
          host.crash()
          await world.add({ role: 'rendezvous' })
          await world.time.run(gap)
        }
        await world.time.run(40 * SECOND)
        found += (await world.time.finish(Promise.all(keys.map(isFound)))).filter(Boolean).length
      }
      row(pace, stays ? 'online' : 'gone', ((100 * found) / (seeds * count)).toFixed(2))
    }
  }
}

export async function measure() {
  await lookupsAndIdleTraffic()
  await churn()
}
