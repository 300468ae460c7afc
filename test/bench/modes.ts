// The three delivery modes on one workload: 8 real peers, half of them edge peers, with 100,000 filters between them.
import { API } from '../../main/server/routes.js'
import { Lab, until } from '../support/processes.js'
import { times } from '../support/random.js'
import { megabytesOf } from './memory.js'
import { subscriber } from './peers.js'
import { median, table, timed } from './report.js'

const PEERS = 8
const FILTERS_PER_PEER = 12_500
const DOCUMENTS = 500
const SHAPES = [
  (value) => `/story[desk = '${value}']`,
  (value) => `//story[has-word(title, '${value}')]/ret(title)`,
  (value) => `/story/places/place[@id = '${value}']`,
  (value) => `/story[byline/name = '${value}' and urgency < 3]`,
]

const filterOf = (peer, at) => ({ xpath: SHAPES[at % SHAPES.length](`p${peer}v${at}`) })
const story = (id, desk) =>
  Buffer.from(
    `<story><title>Story ${id}</title><desk>${desk}</desk>${'<p>The river is expected to rise overnight.</p>'.repeat(190)}</story>`,
  )
const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0)

async function figuresOf(lab: Lab, delivery: string) {
  const { address } = await lab.bootstrap()
  const peers = []
  for (const at of times(PEERS, Number))
    peers.push(await subscriber(lab, `peer${at}`, address, ['--role', at < PEERS / 2 ? 'rendezvous' : 'edge']))
  const [publisher, ...subscribers] = peers.slice(PEERS / 2)
  const { invite } = await peers[0].api.call(API.createGroup, { name: 'bench', delivery })
  for (const { api } of peers.slice(1)) await api.call(API.joinGroup, { invite })
  const statuses = () => Promise.all(peers.map(({ api }) => api.call(API.status, {})))
  const calm = () =>
    until(
      'all is acknowledged',
      async () =>
        (await statuses()).every(({ groups: [group] }) => group.pending === 0 && group.rendezvous === PEERS / 2),
      300_000,
    )
  const received = async () => (await statuses()).map(({ traffic }) => traffic.bytesIn / 1e6)
  await calm()

  const placing = await timed(async () => {
    for (const [peer, { api }] of peers.entries())
      for (const half of [0, 1])
        await api.call(API.importFilters, {
          filters: times(FILTERS_PER_PEER / 2, (at) => filterOf(peer, 2 * at + half)),
        })
    await calm()
  })
  const latencies = []
  for (const at of times(60, Number))
    latencies.push(
      await timed(() => Promise.all([subscribers[0].next(1), publisher.share([story(`alone ${at}`, 'p5v0')])])),
    )
  await calm()

  // Each peer wants one document in fifty.
  const before = await received()
  const took = await timed(async () => {
    const arrived = Promise.all(peers.map((peer) => peer.next(DOCUMENTS / 50)))
    await publisher.share(times(DOCUMENTS, (id) => story(id, `p${id % 50}v0`)))
    await arrived
  })
  for (const { api } of peers)
    await until(
      'it knows of all',
      async () => (await api.call(API.documentPage, { offset: 0, count: 1 })).total === DOCUMENTS + 60,
    )
  const traffic = (await received()).map((bytes, at) => bytes - before[at])
  const memory = peers.map(({ member }) => megabytesOf(member.server.pid))
  return [
    ...[
      placing / 1000,
      sum(before),
      median(traffic.slice(PEERS / 2 + 1)),
      sum(traffic),
      median(latencies.slice(10)),
      took / 1000,
    ],
    ...[median(memory.slice(PEERS / 2)), median(memory.slice(0, PEERS / 2))],
  ]
}

export async function measure() {
  const row = table(
    '100,000 filters on 8 peers, then 500 documents of 9 KB',
    ...[
      'Delivery',
      'Adding the filters, s',
      'MB so far',
      'Documents: MB to an edge peer',
      'MB to all',
      'Median ms for one',
      'Seconds for 500',
    ],
    ...['Edge peer, MB', 'Rendezvous peer, MB'],
  )
  for (const delivery of ['broadcast', 'routed', 'sharded']) {
    const lab = new Lab()
    row(delivery, ...(await figuresOf(lab, delivery).finally(() => lab.close())))
  }
}
