import type { PeerId } from '../../protocols/endpoint/transport.js'
import { noAnswer } from '../../protocols/errors.js'
import type { HolderCalls } from '../../protocols/rendezvous/holder-calls.js'
import type { Decoded } from '../../protocols/wire.js'
import { ancestorFilter, type Bloom, descendantFilter } from './bloom.js'
import { DIRECTORY, MAX_DESCENDANT_FILTERS, POSTINGS } from './holder.js'
import { joinTwig } from './join.js'
import { type Plan, planOf, type Reducer } from './planner.js'
import { decodePostings, type Postings } from './postings.js'
import { blockKey, bucketKey, bucketOf, hasBucket, type Listing, type Manifest } from './segment.js'
import type { Twig } from './twig.js'

export interface Segment extends Manifest {
  readonly id: string
  readonly version: number
  readonly stamp: number
  readonly sender: PeerId
}

/** How one twig was looked up. */
export interface TwigReport {
  reducer: Reducer
  terms: { term: string; postings: number }[]
  segments: { joined: number; skipped: number; read: number }
}

/** `absent` when the segment lacks the term, and `unknown` when no holder could say. */
type Entry = Listing | 'absent' | 'unknown'

type Answer = Decoded<typeof POSTINGS.response>

/** Finds the documents that have one twig. Each segment is joined by itself, so many can be under way at once. */
export class TwigLookup {
  readonly report: TwigReport
  readonly #twig: Twig
  readonly #calls: HolderCalls
  readonly #entries: Map<Segment, Entry>[]
  readonly #plan: Plan

  static async prepare(
    twig: Twig,
    segments: readonly Segment[],
    calls: HolderCalls,
    reducer: Reducer | undefined,
  ): Promise<TwigLookup> {
    return new TwigLookup(
      twig,
      segments,
      calls,
      reducer,
      await Promise.all(twig.map(({ term }) => directoryOf(term, segments, calls))),
    )
  }

  private constructor(
    twig: Twig,
    segments: readonly Segment[],
    calls: HolderCalls,
    reducer: Reducer | undefined,
    entries: Map<Segment, Entry>[],
  ) {
    this.#twig = twig
    this.#calls = calls
    this.#entries = entries
    const sizesIn = (some: readonly Segment[]): number[] =>
      entries.map((bySegment) =>
        some
          .map((segment) => bySegment.get(segment))
          .reduce((sum, entry) => sum + (typeof entry === 'object' ? entry.count : 0), 0),
      )
    const joinable = segments.filter((segment) => this.mayMatch(segment))
    this.#plan = planOf(twig, sizesIn(joinable), joinable.length, reducer)
    const terms = sizesIn(segments).map((postings, node) => ({ term: twig[node]?.term ?? '', postings }))
    this.report = {
      reducer: this.#plan.reducer,
      terms,
      segments: { joined: 0, skipped: segments.length - joinable.length, read: 0 },
    }
  }

  /** False when the blocks' conditions alone rule it out. */
  mayMatch(segment: Segment): boolean {
    const entries = this.#entries.map((bySegment) => bySegment.get(segment))
    const listings = entries.filter((entry) => typeof entry === 'object')
    return (
      !entries.includes('absent') &&
      Math.max(...listings.map(({ first }) => first)) <= Math.min(...listings.map(({ last }) => last))
    )
  }

  /** The places of the candidates in a segment. Nothing if the index cannot tell, so that all have to be read. */
  async candidatesIn(segment: Segment): Promise<number[] | undefined> {
    const isListed = this.#entries.every((bySegment) => {
      const entry = bySegment.get(segment)
      return typeof entry === 'object' && entry.place !== 'nowhere'
    })
    const lists = isListed ? await this.#fetchAll(segment).catch(noAnswer) : undefined
    this.report.segments[lists ? 'joined' : 'read']++
    return lists && joinTwig(this.#twig, lists)
  }

  /** Each list is asked for as soon as the filters that it waits for are there. */
  async #fetchAll(segment: Segment): Promise<Postings[]> {
    const twig = this.#twig
    const { primes, rises, sinks } = this.#plan
    const ask = (node: number, above: Bloom | undefined, below: Bloom[], wantsFilter = false): Promise<Answer> =>
      this.#ask(segment, node, { above, below, wantsFilter })
    const primed = memoized(
      async (node: number): Promise<Bloom | undefined> =>
        primes && node >= 0 ? (await ask(node, await primed(twig[node]?.parent ?? -1), [], true)).filter : undefined,
    )
    const listOf = memoized(async (node: number): Promise<Postings> => {
      const parent = twig[node]?.parent ?? -1
      const risen = [...twig.keys()]
        .filter((child) => twig[child]?.parent === node && rises[child])
        .slice(0, MAX_DESCENDANT_FILTERS)
      const [below, aboveList] = await Promise.all([
        Promise.all(risen.map(listOf)),
        sinks[node] ? listOf(parent) : undefined,
      ])
      if (aboveList?.length === 0 || below.some((list) => list.length === 0)) return []
      const above = aboveList ? ancestorFilter(aboveList) : await primed(parent)
      return decodePostings((await ask(node, above, below.map(descendantFilter))).postings)
    })
    return Promise.all([...twig.keys()].map(listOf))
  }

  #ask(
    segment: Segment,
    node: number,
    filters: { above: Bloom | undefined; below: Bloom[]; wantsFilter: boolean },
  ): Promise<Answer> {
    const { term = '' } = this.#twig[node] ?? {}
    const entry = this.#entries[node]?.get(segment)
    const hasOwnKey = typeof entry === 'object' && entry.place === 'block'
    const key = hasOwnKey ? blockKey(term, segment.id) : bucketKey(bucketOf(term))
    return this.#calls.askAny(key, POSTINGS, {
      key,
      id: segment.id,
      version: segment.version,
      term: hasOwnKey ? undefined : term,
      ...filters,
    })
  }
}

/** Asks one holder after another, until every segment that should be in the term's bucket has been seen there. */
async function directoryOf(
  term: string,
  segments: readonly Segment[],
  calls: HolderCalls,
): Promise<Map<Segment, Entry>> {
  const bucket = bucketOf(term)
  const key = bucketKey(bucket)
  const entries = new Map(
    segments.map((segment): [Segment, Entry] => [segment, hasBucket(segment, bucket) ? 'unknown' : 'absent']),
  )
  for (const holder of calls.holdersOf(key)) {
    const unknown = segments.filter((segment) => entries.get(segment) === 'unknown')
    if (unknown.length === 0) break
    const rows = (await calls.ask(holder, DIRECTORY, { key, term }).catch(noAnswer)) ?? []
    const byStamp = new Map<number, Entry>()
    for (const { stamp, listing } of rows) byStamp.set(stamp, byStamp.has(stamp) ? 'unknown' : (listing ?? 'absent'))
    for (const segment of unknown) entries.set(segment, byStamp.get(segment.stamp) ?? 'unknown')
  }
  return entries
}

function memoized<Value>(compute: (node: number) => Promise<Value>): (node: number) => Promise<Value> {
  const known = new Map<number, Promise<Value>>()
  return (node) => {
    const value = known.get(node) ?? compute(node)
    known.set(node, value)
    return value
  }
}
