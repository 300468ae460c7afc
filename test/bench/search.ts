import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { REDUCERS } from '../../app/search/reducers.js'
import { Store } from '../../app/store/store.js'
import { API } from '../../main/server/routes.js'
import { MINUTE, World } from '../sim/world.js'
import { until } from '../support/processes.js'
import { times } from '../support/random.js'
import { megabytesOf } from './memory.js'
import { median, table, timed } from './report.js'
import { bibliography, RARE_AUTHOR } from './workload/bibliography.js'

const STEPS = 4
const DOCUMENTS_PER_STEP = 2500
const SELECTIVE = `//article//author[has-word(., '${RARE_AUTHOR}')]`

async function find(api, xpath, strategy?) {
  const items = []
  const milliseconds = await timed(async () => {
    for await (const item of api.each(API.search, { xpath, strategy })) items.push(item)
  })
  const { report } = items.pop()
  if (report.warnings.length > 0) throw new Error(report.warnings[0])
  return { ...report, milliseconds, matches: items.length }
}

async function onRealPeers(lab) {
  const { address } = await lab.bootstrap()
  const roles = ['edge', 'rendezvous', 'rendezvous', 'rendezvous', 'rendezvous']
  const members = await Promise.all(roles.map((role, at) => lab.member(`peer${at}`, address).serve('--role', role)))
  const [asker, publisher] = members
  const { invite } = await publisher.api.call(API.createGroup, { name: 'bench' })
  for (const member of members) if (member !== publisher) await member.api.call(API.joinGroup, { invite })
  await until('the ring stands', async () => (await asker.group()).rendezvous === 4)

  const indexing = table('Indexing, on five real peers', 'MB in all', 'Delivered after s', 'Then indexed after s')
  const next = bibliography(1)
  let bytes = 0
  for (const step of times(STEPS, (at) => at + 1)) {
    const documents = times(DOCUMENTS_PER_STEP, () => ({ xml: Buffer.from(next()) }))
    bytes += documents.reduce((sum, { xml }) => sum + xml.length, 0)
    const hasAll = async ({ api }) =>
      (await api.call(API.documentPage, { offset: 0, count: 1 })).total === step * DOCUMENTS_PER_STEP
    const delivered = await timed(async () => {
      while (documents.length > 0) await publisher.api.call(API.share, { documents: documents.splice(0, 250) })
      for (const member of members) await until('it is delivered', () => hasAll(member), 5 * MINUTE)
    })
    // Only a document that the index has yet to cover is a candidate for a name that none has.
    const isIndexed = async () => {
      await sleep(500)
      for await (const item of asker.api.each(API.search, { xpath: '/dblp[not(*)]/absent' }))
        return item.report.candidates === 0
    }
    indexing(bytes / 1e6, delivered / 1000, (await timed(() => until('it is indexed', isIndexed, 10 * MINUTE))) / 1000)
  }

  const row = table(
    `\`${SELECTIVE}\``,
    'Strategy',
    'Matches',
    'Read',
    'Index KB moved',
    '% of plain',
    'Median ms',
    'Times faster',
  )
  const typical = async (strategy, count) => {
    const runs = []
    for (const _ of times(count, Number)) runs.push(await find(asker.api, SELECTIVE, strategy))
    return { ...runs.at(-1), milliseconds: median(runs.map(({ milliseconds }) => milliseconds)) }
  }
  const scan = await typical('scan', 3)
  row('scan', scan.matches, scan.candidates, '', '', scan.milliseconds, 1)
  const plain = await find(asker.api, SELECTIVE, 'plain')
  for (const strategy of [...REDUCERS, undefined]) {
    const { matches, candidates, bytes, plans, milliseconds: took } = await typical(strategy, strategy ? 9 : 31)
    const name = strategy ?? `the planner's: ${plans[0].reducer}`
    row(name, matches, candidates, bytes / 1000, (100 * bytes) / plain.bytes, took, scan.milliseconds / took)
  }

  const peaks = members.map(({ server }) => megabytesOf(server.pid, 'VmHWM'))
  await Promise.all(members.map(({ server }) => server.kill('SIGTERM')))
  const held = members.map(({ home }) => {
    const store = new Store(join(home, 'xshare.db'))
    const size = store.database.number(
      "SELECT sum(length(key) + length(id) + length(value)) FROM ring_entries WHERE key LIKE 'index/%'",
    )
    store.close()
    return size
  })
  const index = held.reduce((sum, size) => sum + size) / 3
  table(
    'Size',
    'Data MB',
    'Index MB, one of three copies',
    'Ratio',
    "Each peer's peak MB",
  )(bytes / 1e6, index / 1e6, index / bytes, peaks.map(Math.round).join(', '))
}

/** The simulated time of a search that has to move two long lists, over links of 1 Mbit/s. */
async function longLists(blockBytes?) {
  const world = new World(1)
  if (blockBytes) world.tuning.blockBytes = blockBytes
  await world.addMany(16, { role: 'rendezvous', quota: 1 })
  const host = await world.add({ role: 'edge' })
  await world.settle()
  for (const xml of times(1500, bibliography(2))) await host.peer.documents.share(xml)
  await world.time.run(3 * MINUTE)
  world.network.bytesPerSecond = 125_000
  const startedAt = world.time.now
  const search = host.peer.documents.search('//author//article', { strategy: 'plain' })
  await world.time.finish(search[Symbol.asyncIterator]().next())
  return [search.report.bytes / 1000, world.time.now - startedAt]
}

export async function measure(lab) {
  await onRealPeers(lab)
  const row = table('Long lists on 16 simulated peers at 1 Mbit/s', 'Lists', 'KB moved', 'ms', 'Gain')
  const whole = await longLists(Infinity)
  row('Whole', ...whole, 1)
  const partitioned = await longLists()
  row('Partitioned', ...partitioned, whole[1] / partitioned[1])
}
