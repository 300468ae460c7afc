// npm run soak [-- --seed N] [--documents N] [--kills N] [--delivery MODE]
// Real processes share documents while they are killed at random. Linux only, for the memory figures.
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { API } from '../../main/server/routes.js'
import { megabytesOf } from '../bench/memory.js'
import { table } from '../bench/report.js'
import { Lab, until } from '../support/processes.js'
import { seeded, times } from '../support/random.js'

const text = { type: 'string' } as const
const { values } = parseArgs({ options: { seed: text, documents: text, kills: text, delivery: text } })
const [SEED, DOCUMENTS, KILLS] = [values.seed ?? 1, values.documents ?? 20_000, values.kills ?? 50].map(Number)
/** The first peer is never killed, so that its memory can be watched through the whole run. */
const ROLES = ['rendezvous', 'rendezvous', 'rendezvous', 'edge', 'edge']
const DESKS = 10
/** The most that its memory may grow from the middle of the run to its last quarter. */
const MAX_GROWTH = 1.25

const story = (id) => ({
  xml: Buffer.from(
    `<story><title>${id}</title><desk>d${id % DESKS}</desk>${'<p>The river is rising.</p>'.repeat(30)}</story>`,
  ),
})

async function soak(lab: Lab, delivery: string) {
  const random = seeded(SEED)
  const { address } = await lab.bootstrap()
  const members = ROLES.map((_, at) => lab.member(`peer${at}`, address))
  const start = (at) => members[at].serve('--role', ROLES[at])
  await Promise.all(members.map((_, at) => start(at)))
  const { invite } = await members[0].api.call(API.createGroup, { name: 'soak', delivery })
  for (const [at, { api }] of members.entries()) {
    await api.call(API.joinGroup, { invite })
    await api.call(API.addFilter, { xpath: `/story[desk='d${at}']/ret(title)` })
  }

  const memory = []
  const perRound = Math.ceil(DOCUMENTS / KILLS)
  for (const round of times(KILLS, Number)) {
    const ids = times(DOCUMENTS, Number).slice(round * perRound, (round + 1) * perRound)
    const [publisher, victim] = [random.below(members.length), random.between(1, members.length - 1)]
    const share = () => members[publisher].api.call(API.share, { documents: ids.map(story) })
    const sharing = share().catch(() => undefined)
    await sleep(random.below(1200))
    await members[victim].server.kill()
    await start(victim)
    // As a user would, after a command that did not report success.
    if (!(await sharing)) await share()
    memory.push(megabytesOf(members[0].server.pid))
  }

  const known = async ({ api }) => (await api.call(API.documentPage, { offset: 0, count: 1 })).total
  const unread = async ({ api }) => (await api.call(API.status, {})).unread
  const dueTo = (at) => times(DOCUMENTS, Number).filter((id) => id % DESKS === at)
  for (const [at, member] of members.entries()) {
    const isDone = async () =>
      (await known(member)) === DOCUMENTS &&
      (await unread(member)) >= dueTo(at).length &&
      (await member.group()).pending === 0
    await until(`peer ${at} has everything`, isDone, 180_000).catch((error) => console.log(error.message))
  }
  let [lost, extra] = [0, 0]
  for (const [at, member] of members.entries()) {
    const due = new Set(dueTo(at))
    for (const { title } of await member.inbox()) if (!due.delete(Number(title))) extra++
    lost += due.size
  }
  const peakIn = (from, to) => Math.max(...memory.slice(Math.floor(from * KILLS), Math.ceil(to * KILLS)))
  return { lost, extra, quarters: times(4, (at) => peakIn(at / 4, (at + 1) / 4)) }
}

const row = table(
  `${DOCUMENTS} documents, ${KILLS} kills, seed ${SEED}`,
  'Delivery',
  'Lost',
  'Twice or wrong',
  'Peak MB in each quarter',
  'Seconds',
)
for (const delivery of values.delivery ? [values.delivery] : ['broadcast', 'routed', 'sharded']) {
  const [lab, startedAt] = [new Lab(), performance.now()]
  const { lost, extra, quarters } = await soak(lab, delivery).finally(() => lab.close())
  row(delivery, lost, extra, quarters.map(Math.round).join(', '), (performance.now() - startedAt) / 1000)
  if (lost + extra > 0 || quarters[3] > MAX_GROWTH * quarters[1]) process.exitCode = 1
}
