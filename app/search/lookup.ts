import { noAnswer } from '../../protocols/errors.js'
import type { HolderCalls } from '../../protocols/rendezvous/holder-calls.js'
import type { Decoded } from '../../protocols/wire.js'
import { ancestorFilter, type Bloom, descendantFilter } from './bloom.js'
import { type Directory, directoryOf, mayHaveAll, postingsIn, type Segment } from './directory.js'
import { MAX_DESCENDANT_FILTERS, POSTINGS } from './holder.js'
import { joinTwig } from './join.js'
import { type Plan, planOf, wordToStopAt } from './planner.js'
import { decodePostings, type Postings } from './postings.js'
import type { Reducer } from './reducers.js'
import { blockKey, bucketKey, bucketOf } from './segment.js'
import { isWordTerm } from './terms.js'
import type { Twig } from './twig.js'

/** How one twig was looked up. */
export interface TwigReport {
  reducer: Reducer
  terms: { term: string; postings: number }[]
  segments: { joined: number; skipped: number; read: number }
}

type Answer = Decoded<typeof POSTINGS.response>

/** Finds the documents that have one twig. Each segment is joined by itself, so many can be under way at once. */
export class TwigLookup {
  readonly report: TwigReport
  readonly #twig: Twig
  readonly #calls: HolderCalls
  readonly #directories: readonly Directory[]
  readonly #plan: Plan

  static async prepare(
    twig: Twig,
    segments: readonly Segment[],
    calls: HolderCalls,
    reducer: Reducer | undefined,
  ): Promise<TwigLookup> {
    const directoryFor = memoized((term: string) => directoryOf(term, segments, calls))
    const words = reducer ? [] : twig.map(({ term }) => term).filter(isWordTerm)
    const rare = wordToStopAt(await Promise.all(words.map(directoryFor)), segments, twig.length)
    const term = words[rare]
    const asked = term === undefined ? twig : [{ term, parent: -1, levels: 0, isExact: false }]
    const directories = await Promise.all(asked.map((node) => directoryFor(node.term)))
    return new TwigLookup(asked, segments, calls, asked === twig ? reducer : 'subquery', directories)
  }

  private constructor(
    twig: Twig,
    segments: readonly Segment[],
    calls: HolderCalls,
    reducer: Reducer | undefined,
    directories: readonly Directory[],
  ) {
    this.#twig = twig
    this.#calls = calls
    this.#directories = directories
    const sizesIn = (some: readonly Segment[]): number[] =>
      directories.map((directory) => some.reduce((sum, segment) => sum + postingsIn(segment, directory), 0))
    const joinable = segments.filter((segment) => this.mayMatch(segment))
    this.#plan = planOf(twig, sizesIn(joinable), joinable.length, reducer)
    const terms = sizesIn(segments).map((postings, node) => ({ term: twig[node]?.term ?? '', postings }))
    this.report = {
      reducer: this.#plan.reducer,
      terms,
      segments: { joined: 0, skipped: segments.length - joinable.length, read: 0 },
    }
  }

  mayMatch(segment: Segment): boolean {
    return mayHaveAll(segment, this.#directories)
  }

  /** The places of the candidates in a segment. Nothing if the index cannot tell, so that all have to be read. */
  async candidatesIn(segment: Segment): Promise<number[] | undefined> {
    const sole = this.#twig.length === 1 ? this.#directories[0]?.get(segment) : undefined
    if (typeof sole === 'object' && sole.count <= 2) {
      // The two ends of the block's range are then all that it has.
      this.report.segments.joined++
      return [sole.first, sole.last]
    }
    const isListed = this.#directories.every((directory) => {
      const entry = directory.get(segment)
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
    const entry = this.#directories[node]?.get(segment)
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

function memoized<Key, Value>(compute: (key: Key) => Promise<Value>): (key: Key) => Promise<Value> {
  const known = new Map<Key, Promise<Value>>()
  return (key) => {
    const value = known.get(key) ?? compute(key)
    known.set(key, value)
    return value
  }
}
