import { type Directory, mayHaveAll, postingsIn, type Segment } from './directory.js'
import { REDUCERS, type Reducer } from './reducers.js'
import type { Twig } from './twig.js'

/** How a twig's lists are cut down before they travel. */
export interface Plan {
  readonly reducer: Reducer
  /** Whether ancestor filters first go all the way down, while the lists stay where they are. */
  readonly primes: boolean
  /** By twig node: fetched from the leaves up, each through the descendant filters of those below it that were too. */
  readonly rises: readonly boolean[]
  /** By twig node, of the rest: fetched afterwards through its parent's ancestor filter, rather than whole. */
  readonly sinks: readonly boolean[]
  /** The bytes that it is expected to move. */
  readonly cost: number
}

// About what a posting costs as itself and in each kind of filter, and what waiting for a filter is worth.
const POSTING_BYTES = 3
const ANCESTOR_BYTES = 6
const DESCENDANT_BYTES = 11
const ROUND_TRIP_BYTES = 200
const FALSE_POSITIVES = 0.01
/** How many postings of one term a node is taken to have below it, at most. */
const FAN_OUT = 32

/** Fetching one segment's list of a term takes about as long as running a filter on this many bytes of documents. */
const LIST_IN_DOCUMENT_BYTES = 32 * 1024

/**
 * The smallest sub-query: one word so rare that reading every document with it is quicker than a join of `terms` lists.
 * Gives its place among the words' directories, or -1.
 */
export function wordToStopAt(words: readonly Directory[], segments: readonly Segment[], terms: number): number {
  const shareToRead = (segment: Segment, directory: Directory): number =>
    directory.get(segment) === 'unknown' ? 1 : Math.min(1, postingsIn(segment, directory) / segment.count)
  const bytesToRead = words.map((directory) =>
    segments.reduce((sum, segment) => sum + segment.bytes * shareToRead(segment, directory), 0),
  )
  const joinable = segments.filter((segment) => mayHaveAll(segment, words)).length
  const least = Math.min(...bytesToRead)
  return least <= LIST_IN_DOCUMENT_BYTES * joinable * (terms - 1) ? bytesToRead.indexOf(least) : -1
}

/** `sizes` are the numbers of postings, in `segments` segments. Without a reducer named, the cheapest is taken. */
export function planOf(twig: Twig, sizes: readonly number[], segments: number, reducer?: Reducer): Plan {
  const plans = (reducer ? [reducer] : REDUCERS).map((each) => estimate(twig, sizes, segments, each))
  return plans.reduce((best, plan) => (plan.cost < best.cost ? plan : best))
}

function estimate(twig: Twig, sizes: readonly number[], segments: number, reducer: Reducer): Plan {
  const sizeOf = (node: number): number => sizes[node] ?? 0
  const left = [...sizes]
  const leftOf = (node: number): number => left[node] ?? 0
  const wait = ROUND_TRIP_BYTES * segments
  /** A parent that keeps a share of its postings is taken to keep that share of its children's. */
  const keptBelow = (node: number, parent: number): number => {
    const related = Math.min(FAN_OUT * leftOf(parent), (sizeOf(node) * leftOf(parent)) / Math.max(1, sizeOf(parent)))
    return Math.min(sizeOf(node), related + FALSE_POSITIVES * sizeOf(node))
  }

  const rises = twig.map(() => reducer === 'descendant' || reducer === 'combined')
  if (reducer === 'subquery')
    for (let node = sizes.indexOf(Math.min(...sizes)); node >= 0; node = twig[node]?.parent ?? -1) rises[node] = true
  const primes = reducer === 'combined'
  let cost = 0
  // Such a filter travels to this peer, and then twice to the child's holder.
  for (const { parent } of twig) if (primes && parent >= 0) cost += 3 * ANCESTOR_BYTES * leftOf(parent) + wait
  for (const [node, { parent }] of [...twig.entries()].reverse()) {
    if (!rises[node] || parent < 0) continue
    cost += DESCENDANT_BYTES * leftOf(node) + wait
    left[parent] = Math.min(leftOf(parent), leftOf(node) + FALSE_POSITIVES * sizeOf(parent))
  }
  const sinks = twig.map(({ parent }, node) => {
    if (rises[node] || parent < 0 || reducer === 'plain') return false
    const price = ANCESTOR_BYTES * leftOf(parent) + wait
    if (reducer === 'subquery' && price + POSTING_BYTES * keptBelow(node, parent) >= POSTING_BYTES * sizeOf(node))
      return false
    cost += price
    left[node] = keptBelow(node, parent)
    return true
  })
  return { reducer, primes, rises, sinks, cost: left.reduce((sum, count) => sum + POSTING_BYTES * count, cost) }
}
