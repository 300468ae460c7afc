// The routing paper's tables, with the real gates and routing tables on a fixed tree of brokers.
import { SubscriptionIndex } from '../../app/delivery/paths/subscription-index.js'
import { Advertisement, nestingsOfModels } from '../../app/delivery/routed/advertisement.js'
import { Gate } from '../../app/delivery/routed/gate.js'
import { DEFAULT_TUNING } from '../../app/peer/tuning.js'
import { drain } from '../app/delivery/brute-force.js'
import { times } from '../support/random.js'
import { median, table } from './report.js'
import { generateFilters } from './workload/generators.js'
import { standardOutlines, subscriptionsOf } from './workload/subscriptions.js'
import { clocked, dtd } from './workload/timing.js'

const Q = 100_000
const distinct = (subscriptions) => [...new Map(subscriptions.map((each) => [each.key, each])).values()]

/** A short path covers nearly all, so the overlap of a set is mostly a matter of its shortest. */
function setOf(shortest, options) {
  const found = new Map()
  for (let seed = 1; found.size < Q && seed < 100; seed++) {
    const filters = generateFilters(dtd, { Q, D: 10, seed, distinct: false, ...options })
    for (const each of subscriptionsOf(filters.filter((xpath) => xpath.split(/\/+/).length > shortest)))
      found.set(each.key, each)
  }
  return [...found.values()].slice(0, Q)
}

const advertisement = new Advertisement()
advertisement.widen(
  nestingsOfModels(
    new Map(Array.from(dtd.elements, ([name, { children }]) => [name, children.map((child) => child.name)])),
    dtd.root.name,
  ),
)

function gateWith(added) {
  const gate = new Gate(advertisement)
  drain(gate.update({ added, removed: [] }))
  return gate
}

function indexOf(subscriptions) {
  const index = new SubscriptionIndex()
  for (const each of subscriptions) index.add(each)
  return index
}

function measureTables(sets, outlines) {
  const row = table(
    'One routing table from 100,000 distinct subscriptions',
    ...[
      'Set',
      'Compaction',
      'Seconds',
      'Entries',
      '% smaller',
      'Finding all matches, ms',
      '% less',
      'Finding the first, ms',
    ],
  )
  for (const [name, subscriptions] of Object.entries(sets)) {
    const timesOf = (entries) => {
      const index = indexOf(entries)
      const pass = (isEnough) =>
        clocked(() => outlines.map((outline) => index.some(outline, () => isEnough))) / outlines.length
      return [false, true].map((isEnough) => median(times(5, () => pass(isEnough))))
    }
    const plain = timesOf(subscriptions)
    row(name, 'none', '', subscriptions.length, 0, plain[0], 0, plain[1])
    let gate: Gate
    const stages = {
      covering: () => {
        gate = gateWith(subscriptions)
      },
      'and perfect merging': () => drain(gate.merge(0)),
      'and imperfect merging': () => drain(gate.merge(DEFAULT_TUNING.imperfectDegree)),
    }
    for (const [stage, work] of Object.entries(stages)) {
      const seconds = clocked(work) / 1000
      const { size } = gate.outgoing
      const [all, first] = timesOf(gate.outgoing)
      row(
        name,
        stage,
        seconds,
        size,
        100 - (100 * size) / subscriptions.length,
        all,
        100 - (100 * all) / plain[0],
        first,
      )
    }
  }
}

/**
 * The messages that all brokers receive, counted as in the paper: one for each advertised nesting, subscription and
 * document on each link. Brokers are numbered as in a heap. Each leaf has a subscriber, and the last also the publisher.
 */
function trafficOf(brokers, subscriptions, outlines, { advertises, covers, merges }) {
  const firstLeaf = (brokers + 1) / 2
  const neighboursOf = (broker) =>
    [broker >> 1, 2 * broker, 2 * broker + 1].filter((other) => other >= 1 && other <= brokers)
  const ownOf = (broker) =>
    broker < firstLeaf ? [] : subscriptions.filter((_, at) => at % firstLeaf === broker - firstLeaf)
  let messages = subscriptions.length + outlines.length + (advertises ? brokers * advertisement.nestings.length : 0)
  const tables = new Map()
  const tableOf = (from, to) => {
    if (tables.has(`${from} ${to}`)) return tables.get(`${from} ${to}`)
    let entries = distinct([
      ...ownOf(from),
      ...neighboursOf(from).flatMap((other) => (other === to ? [] : tableOf(other, from))),
    ])
    if (covers) {
      const gate = gateWith(entries)
      if (merges) drain(gate.merge(DEFAULT_TUNING.imperfectDegree))
      entries = [...gate.outgoing]
    }
    messages += entries.length
    tables.set(`${from} ${to}`, entries)
    return entries
  }
  const publish = (broker, from, documents) => {
    for (const next of neighboursOf(broker).filter((other) => other !== from)) {
      const index = indexOf(tableOf(next, broker))
      const wanted = documents.filter((outline) => index.some(outline))
      if (!advertises) tableOf(broker, next)
      messages += wanted.length
      publish(next, broker, wanted)
    }
  }
  publish(brokers, 0, outlines)
  return messages
}

export function measure() {
  const sets = { A: setOf(7, {}), B: setOf(9, { W: 0.1, DS: 0.05 }) }
  const outlines = standardOutlines(-1).slice(0, 50)
  measureTables({ ...sets, values: setOf(7, { P: 1 }) }, outlines)

  const row = table('Messages for set A and 50 documents', 'Strategy', '7 brokers', '%', '127 brokers', '%')
  const strategies = {
    neither: {},
    covering: { covers: true },
    advertisements: { advertises: true },
    both: { advertises: true, covers: true },
    'both, and merging': { advertises: true, covers: true, merges: true },
  }
  let baseline: number[]
  for (const [name, strategy] of Object.entries(strategies)) {
    const counts = [7, 127].map((brokers) => trafficOf(brokers, sets.A, outlines, strategy))
    baseline ??= counts
    row(name, ...counts.flatMap((count, at) => [count, (100 * count) / baseline[at]]))
  }
}
