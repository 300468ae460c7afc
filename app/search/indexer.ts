import { MAX_LIFETIME_MS } from '../../protocols/discovery/advertisement.js'
import { Job } from '../../protocols/job.js'
import { Lull } from '../../protocols/lull.js'
import type { PeerGroup } from '../../protocols/peer-group.js'
import * as wire from '../../protocols/wire.js'
import type { PeerContext } from '../peer/context.js'
import type { Examiners } from '../peer/examining/examiners.js'
import { recordOf } from '../peer/shares.js'
import { SegmentTable, type StoredSegment } from '../store/segments.js'
import { MANIFESTS_KEY, manifestCodec, recordsCodec, recordsKey, SEGMENT_DOCUMENTS } from './segment.js'

const SEGMENT_BYTES = 2 * 1024 * 1024
/** A segment smaller than this is built again with the documents that follow it, so that there are few small ones. */
const OPEN_SEGMENT_BYTES = 256 * 1024
/** Indexing waits for a lull in sharing and delivery, but not for ever. A search reads the documents that it has not come to. */
const LULL_MS = 3000
const LONGEST_WAIT_MS = 60_000
/** How long an emptied entry stays, to outrank the old one on a holder that was away. */
const TOMBSTONE_MS = 7 * 24 * 60 * 60_000

/** Puts the postings of this peer's own documents on the ring, in the background, and takes them off again. */
export class Indexer {
  readonly #context: PeerContext
  readonly #network: PeerGroup
  readonly #examiners: Examiners
  readonly #group: string
  readonly #segments: SegmentTable
  readonly #job: Job
  readonly #lull: Lull
  #mayHaveStale = true

  constructor(context: PeerContext, group: string, network: PeerGroup, examiners: Examiners) {
    this.#context = context
    this.#group = group
    this.#network = network
    this.#examiners = examiners
    this.#segments = new SegmentTable(context.store.database, group, context.identity.peer)
    this.#lull = new Lull(context.environment.clock, LONGEST_WAIT_MS)
    network.logs.beingRead.on(() => this.#lull.prolong(LULL_MS))
    this.#job = new Job(context.environment, 'index', () => this.#work())
    network.rendezvous.view.triggers(this.#job, LULL_MS)
    this.#job.soon(LULL_MS)
  }

  /** Says that this peer has logged more. */
  wake(hasWithdrawn: boolean): void {
    this.#lull.start(LULL_MS)
    this.#mayHaveStale ||= hasWithdrawn
    this.#job.soon(LULL_MS)
  }

  stop(): void {
    this.#job.stop()
  }

  async #work(): Promise<number | undefined> {
    if (this.#network.rendezvous.view.alive.size === 0) return undefined
    const { remaining } = this.#lull
    if (remaining > 0) return remaining
    const stale = this.#mayHaveStale ? this.#segments.firstStale() : undefined
    this.#mayHaveStale = stale !== undefined
    const segment = stale ?? this.#next()
    if (!segment) {
      this.#lull.end()
      return undefined
    }
    await this.#publish(segment)
    return 0
  }

  #next(): StoredSegment | undefined {
    const { run, latest, next } = this.#segments.firstUnindexed() ?? {}
    if (run === undefined || next === undefined) return undefined
    const canGrow =
      latest && latest.bytes + next.size <= OPEN_SEGMENT_BYTES && next.sequence - latest.first < SEGMENT_DOCUMENTS
    const segment = canGrow ? latest : { run, first: next.sequence, last: 0, count: 0, bytes: 0, version: 0, keys: [] }
    let { bytes } = segment
    for (const share of this.#context.store.documents.inLog(
      this.#logOf(run),
      next.sequence,
      segment.first + SEGMENT_DOCUMENTS - 1,
    )) {
      bytes += share.size
      if (bytes > SEGMENT_BYTES && share.sequence > next.sequence) break
      segment.last = share.sequence
    }
    return segment
  }

  #logOf(run: string): { group: string; sender: string; run: string } {
    return { group: this.#group, sender: this.#context.identity.peer, run }
  }

  async #publish(earlier: StoredSegment): Promise<void> {
    const { store, environment, tuning } = this.#context
    const { ring, seals, notary } = this.#network
    const { run, first, last } = earlier
    const id = seals.idOf(`${run}.${first}`)
    const shares = store.documents.inLog(this.#logOf(run), first, last)
    const documents = shares.flatMap(({ sequence, document, encoding }) => {
      const bytes = store.documents.bytes(document)
      return bytes ? { place: sequence - first, bytes, encoding } : []
    })
    const { buckets, values } = await this.#examiners.index(id, documents, tuning.blockBytes)
    values.push({
      key: recordsKey(id),
      value: wire.encode(
        recordsCodec,
        shares.map((share) => notary.sign(recordOf(share)).bytes),
      ),
    })

    const now = environment.clock.now()
    const version = Math.max(now, earlier.version + 1)
    const lifetime = Math.min(MAX_LIFETIME_MS, Math.max(TOMBSTONE_MS, ...shares.map(({ expires }) => expires - now)))
    const keys = values.map(({ key }) => key)
    const emptied = earlier.keys
      .filter((key) => !keys.includes(key))
      .map((key) => ({ key, value: new Uint8Array(), lifetime: TOMBSTONE_MS }))
    await ring.put([...values, ...emptied].map((entry) => seals.seal({ id, version, lifetime, ...entry })))
    const totals = { count: shares.length, bytes: shares.reduce((sum, { size }) => sum + size, 0) }
    const manifest = wire.encode(manifestCodec, { run, first, last, ...totals, buckets })
    await ring.put([seals.seal({ key: MANIFESTS_KEY, id, version, lifetime, value: manifest })])
    this.#segments.save({ run, first, last, version, keys, ...totals })
  }
}
