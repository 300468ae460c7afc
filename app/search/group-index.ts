import { append, batches, inParallel } from '../../protocols/collections.js'
import { isLogRecord } from '../../protocols/discovery/advertisement.js'
import { noAnswer } from '../../protocols/errors.js'
import type { PeerGroup } from '../../protocols/peer-group.js'
import type { HolderCalls } from '../../protocols/rendezvous/holder-calls.js'
import { stampOf } from '../../protocols/rendezvous/ring-entries.js'
import { payloadOf } from '../../protocols/rendezvous/seals.js'
import * as wire from '../../protocols/wire.js'
import type { PeerContext } from '../peer/context.js'
import { shareOf } from '../peer/shares.js'
import type { StoredShare } from '../store/documents.js'
import type { Segment } from './directory.js'
import { DIRECTORY } from './holder.js'
import { TwigLookup, type TwigReport } from './lookup.js'
import type { Reducer } from './reducers.js'
import { MANIFESTS_KEY, manifestCodec, recordsCodec, recordsKey, SEGMENT_DOCUMENTS } from './segment.js'
import type { Twig } from './twig.js'

/** Segments are joined in small sets, whose requests and candidates then travel together. */
const SEGMENTS_PER_SET = 8
const SETS_AT_ONCE = 4

export interface Inquiry {
  readonly twigs: readonly Twig[]
  readonly reducer: Reducer | undefined
  readonly calls: HolderCalls
  /** These are filled in as it goes. */
  readonly reports: TwigReport[]
  readonly warnings: Set<string>
}

/** Finds the documents in one group that may match. Where the index has a gap, that means all documents in the gap. */
export class GroupIndex {
  readonly #context: PeerContext
  readonly #group: string
  readonly #network: PeerGroup
  /** By stamp. A manifest that made no sense has nothing. */
  #known = new Map<number, Segment | undefined>()

  constructor(context: PeerContext, group: string, network: PeerGroup) {
    this.#context = context
    this.#group = group
    this.#network = network
  }

  /** In batches, as they are found. */
  async *candidates(inquiry: Inquiry): AsyncGenerator<StoredShare[]> {
    const { twigs, calls, reducer, reports } = inquiry
    const segments = await this.#segments(inquiry)
    yield* this.#unindexed(segments)
    const isNarrowed = twigs.every((twig) => twig.length > 0)
    const lookups = isNarrowed
      ? await Promise.all(twigs.map((twig) => TwigLookup.prepare(twig, segments, calls, reducer)))
      : []
    reports.push(...lookups.map(({ report }) => report))
    const inSegment = async (segment: Segment): Promise<StoredShare[]> => {
      const found = await Promise.all(
        lookups.filter((lookup) => lookup.mayMatch(segment)).map((lookup) => lookup.candidatesIn(segment)),
      )
      const places = isNarrowed && !found.includes(undefined) ? new Set(found.flatMap((each) => each ?? [])) : undefined
      return places?.size === 0 ? [] : this.#sharesIn(segment, places, inquiry)
    }
    const possible = isNarrowed
      ? segments.filter((segment) => lookups.some((each) => each.mayMatch(segment)))
      : segments
    const inSet = async (set: Segment[]): Promise<StoredShare[]> => (await Promise.all(set.map(inSegment))).flat()
    yield* inParallel(batches(possible, SEGMENTS_PER_SET), SETS_AT_ONCE, inSet)
  }

  /** Manifests seldom change, so only their stamps are asked for each time. */
  async #segments({ calls, warnings }: Inquiry): Promise<Segment[]> {
    const ask = (holder: string): Promise<readonly { stamp: number }[] | undefined> =>
      calls.ask(holder, DIRECTORY, { key: MANIFESTS_KEY, term: undefined }).catch(noAnswer)
    const answers = (await Promise.all(calls.holdersOf(MANIFESTS_KEY).map(ask))).filter(
      (answer) => answer !== undefined,
    )
    const stamps = new Set(answers.flat().map(({ stamp }) => stamp))
    const lookup = [...stamps].every((stamp) => this.#known.has(stamp))
      ? undefined
      : await this.#network.ring.lookup(MANIFESTS_KEY, { askAllHolders: true })
    if (answers.length === 0 || lookup?.isComplete === false)
      warnings.add('its index did not answer, so only documents that this peer has heard of were read')
    if (lookup) {
      this.#known = new Map(lookup.entries.map((entry) => [stampOf(entry), undefined]))
      for (const entry of lookup.entries) {
        const manifest = wire.tryDecode(manifestCodec, payloadOf(entry))
        const { id, version, publisher: sender } = entry
        const isSound = manifest && manifest.count > 0 && manifest.last - manifest.first < SEGMENT_DOCUMENTS
        if (isSound) this.#known.set(stampOf(entry), { ...manifest, id, version, sender, stamp: stampOf(entry) })
      }
    }
    return [...this.#known].flatMap(([stamp, segment]) => (segment && (lookup || stamps.has(stamp)) ? segment : []))
  }

  /** What the logs have told of, and no segment covers. */
  *#unindexed(segments: readonly Segment[]): Generator<StoredShare[]> {
    const { documents } = this.#context.store
    const byLog = new Map<string, Segment[]>()
    for (const segment of segments.toSorted((a, b) => a.first - b.first))
      append(byLog, segment.sender + segment.run, segment)
    for (const log of documents.logsOf(this.#group)) {
      let next = log.first
      for (const { first, last } of [...(byLog.get(log.sender + log.run) ?? []), { first: Infinity, last: Infinity }]) {
        while (next < first && next <= log.last) {
          const shares = documents.inLog(log, next, Math.min(first - 1, log.last), SEGMENT_DOCUMENTS)
          next = (shares.at(-1)?.sequence ?? first - 1) + 1
          yield shares
        }
        next = Math.max(next, last + 1)
      }
    }
  }

  async #sharesIn(
    segment: Segment,
    places: ReadonlySet<number> | undefined,
    { warnings }: Inquiry,
  ): Promise<StoredShare[]> {
    const { store, environment } = this.#context
    const { sender, run, first, last } = segment
    const log = { group: this.#group, sender, run }
    const known = (): StoredShare[] =>
      places
        ? [...places].flatMap((place) => store.documents.inLog(log, first + place, first + place))
        : store.documents.inLog(log, first, last)
    const shares = known()
    if (shares.length >= (places?.size ?? segment.count)) return shares

    const { entries } = await this.#network.ring.lookup(recordsKey(segment.id))
    const entry = entries.find(({ id }) => id === segment.id)
    const records = entry && wire.tryDecode(recordsCodec, payloadOf(entry))
    if (!records) warnings.add('its index names documents whose advertisements could not be had')
    store.transaction(() => {
      for (const bytes of records ?? []) {
        const signed = this.#network.notary.tryVerify(bytes)
        if (signed && isLogRecord(signed))
          store.documents.learn(shareOf(signed.content, this.#group, environment.clock.now()))
      }
    })
    return known()
  }
}
