// The distributed NFA paper's experiments, in simulation.
import { DEFAULT_TUNING } from '../../app/peer/tuning.js'
import { batches } from '../../protocols/collections.js'
import { Automaton } from '../sim/automaton.js'
import { times } from '../support/random.js'
import { table } from './report.js'
import { generateFilters } from './workload/generators.js'
import { standardOutlines, subscriptionsOf } from './workload/subscriptions.js'
import { dtd } from './workload/timing.js'

const FILTERS_PER_MEMBER = 1000
const DOCUMENTS = 10
const PUBLISHERS = 10
const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0)

/** Mean hops and messages for one document at a time. */
async function costOf(automaton: Automaton, execution, outlines) {
  const runs = []
  for (const outline of outlines) {
    runs.push(await automaton.run(automaton.runner(execution), outline))
    await automaton.time.run(1000)
  }
  if (runs.some(({ isCut }) => isCut)) throw new Error('a run was cut')
  return ['hops', 'messages'].map((field) => sum(runs.map((run) => run[field])) / runs.length)
}

const LOADS = ["Busiest peer's requests, %", "Busiest peer's visits, %"]

/** The paper counts load in requests. One of ours may visit several fragments, so those are counted too. */
function loadShares({ received, executors }: Automaton) {
  const visits = Array.from(executors.values(), ({ shelf }) => shelf.load)
  return [[...received.values()], visits].map((loads) => (100 * Math.max(...loads)) / sum(loads))
}

function storageShare({ ring, fragments }: Automaton) {
  const bytes = new Map(ring.peers.map((peer) => [peer, 0]))
  for (const [key, entries] of fragments) {
    const size = sum(Array.from(entries.values(), ({ length }) => key.length + length))
    for (const holder of ring.holders(key)) bytes.set(holder, bytes.get(holder) + size)
  }
  const sorted = [...bytes.values()].sort((a, b) => b - a)
  return (100 * sum(sorted.slice(0, sorted.length / 5))) / sum(sorted)
}

/** Ten publishers share 100 documents a second between them. */
async function publishBriskly(automaton: Automaton, outlines) {
  const runners = times(PUBLISHERS, () => automaton.runner())
  const runs = []
  for (const at of times(1000, Number)) {
    runs.push(runners[at % PUBLISHERS].run(outlines[at % outlines.length], 0, false))
    await automaton.time.run(10)
  }
  await automaton.time.finish(Promise.all(runs))
}

function place(automaton: Automaton, filters: string[]) {
  for (const own of batches(filters, FILTERS_PER_MEMBER)) {
    const distinct = new Map(subscriptionsOf(own).map((each) => [each.key, each]))
    automaton.member(DEFAULT_TUNING.fragmentDepth).change([...distinct.values()])
  }
}

export async function measure() {
  const outlines = standardOutlines(0)
  const few = outlines.slice(0, DOCUMENTS)
  const filters = generateFilters(dtd, { Q: 1_000_000, D: 10 })
  const automaton = new Automaton(1000)

  let placed = 1000
  place(automaton, filters.slice(0, placed))
  const shedding = table('1,000 peers, 1,000 filters and 100 documents a second', 'Load shedding', ...LOADS)
  for (const [name, hotVisits] of Object.entries({ off: Number.MAX_VALUE, on: DEFAULT_TUNING.hotVisits })) {
    automaton.hotVisits = hotVisits
    automaton.spreadOver(1000)
    await publishBriskly(automaton, outlines)
    shedding(name, ...loadShares(automaton))
  }

  const row = table(
    'One run of the distributed automaton',
    ...[
      'Peers',
      'Filters',
      'Fragments',
      'Recursive: hops',
      'messages',
      'Iterative: hops',
      'messages',
      'Ratio of hops',
      'of messages',
    ],
    ...['Storage of the fullest fifth, %', ...LOADS],
  )
  for (const [peers, count] of [
    [1000, 100_000],
    [1000, 1_000_000],
    [5000, 1_000_000],
  ]) {
    place(automaton, filters.slice(placed, count))
    placed = Math.min(count, filters.length)
    automaton.spreadOver(peers)
    const recursive = await costOf(automaton, 'recursive', few)
    const balance = [storageShare(automaton), ...loadShares(automaton)]
    const iterative = await costOf(automaton, 'iterative', few)
    row(
      peers,
      placed,
      automaton.fragments.size,
      ...recursive,
      ...iterative,
      ...recursive.map((cost, at) => cost / iterative[at]),
      ...balance,
    )
  }
}
