// The distributed NFA paper's experiments, in simulation.
import { DEFAULT_TUNING } from '../../app/peer/tuning.js'
import { Automaton } from '../sim/automaton.js'
import { times } from '../support/random.js'
import { table } from './report.js'
import { generateFilters } from './workload/generators.js'
import { standardOutlines, subscriptionsOf } from './workload/subscriptions.js'
import { dtd } from './workload/timing.js'

const FILTERS_PER_MEMBER = 1000
const DOCUMENTS = 30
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

function storageShare({ ring, fragments }: Automaton) {
  const bytes = new Map(ring.peers.map((peer) => [peer, 0]))
  for (const [key, entries] of fragments) {
    const size = sum(Array.from(entries.values(), ({ length }) => key.length + length))
    for (const holder of ring.holders(key)) bytes.set(holder, bytes.get(holder) + size)
  }
  const sorted = [...bytes.values()].sort((a, b) => b - a)
  return (100 * sum(sorted.slice(0, sorted.length / 5))) / sum(sorted)
}

/** The busiest peer's share of all visits, in percent, while 100 documents a second are published. */
async function loadShare(automaton: Automaton, outlines) {
  const runners = times(PUBLISHERS, () => automaton.runner())
  const runs = []
  for (const at of times(500, Number)) {
    runs.push(runners[at % PUBLISHERS].run(outlines[at % outlines.length], 0, false))
    await automaton.time.run(10)
  }
  await automaton.time.finish(Promise.all(runs))
  const loads = Array.from(automaton.executors.values(), ({ shelf }) => shelf.load)
  return (100 * Math.max(...loads)) / sum(loads)
}

export async function measure() {
  const outlines = standardOutlines(0)
  const few = outlines.slice(0, DOCUMENTS)
  const filters = generateFilters(dtd, { Q: 1_000_000, D: 10 })
  const automaton = new Automaton(1000)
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
  )
  const compare = async (peers, placed) => {
    automaton.spreadOver(peers)
    const [recursive, iterative] = [
      await costOf(automaton, 'recursive', few),
      await costOf(automaton, 'iterative', few),
    ]
    row(
      peers,
      placed,
      automaton.fragments.size,
      ...recursive,
      ...iterative,
      ...recursive.map((cost, at) => cost / iterative[at]),
    )
  }
  let placed = 0
  for (const share of [0.2, 0.5, 1]) {
    for (; placed < share * filters.length; placed += FILTERS_PER_MEMBER) {
      const own = new Map(
        subscriptionsOf(filters.slice(placed, placed + FILTERS_PER_MEMBER)).map((each) => [each.key, each]),
      )
      automaton.member(DEFAULT_TUNING.fragmentDepth).change([...own.values()])
    }
    await compare(1000, placed)
  }
  await compare(5000, placed)

  const balance = table(
    'Balance among 1,000 peers',
    'Load shedding',
    'Storage of the fullest fifth, %',
    'Visits to the busiest peer, %',
  )
  for (const hotVisits of [Number.MAX_VALUE, DEFAULT_TUNING.hotVisits]) {
    automaton.hotVisits = hotVisits
    automaton.spreadOver(1000)
    balance(
      hotVisits === Number.MAX_VALUE ? 'off' : 'on',
      storageShare(automaton),
      await loadShare(automaton, outlines),
    )
  }
}
