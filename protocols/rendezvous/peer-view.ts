import { type Address, addressesCodec, type Contact, type PeerId } from '../endpoint/transport.js'
import type { Clock } from '../environment.js'
import { quickHash } from '../hashing.js'
import type { Job } from '../job.js'
import { Signal } from '../signal.js'
import * as wire from '../wire.js'
import { Ring } from './ring.js'

export const MAX_VIEW_ENTRIES = 4096
/** The view is compared in this many parts, so that one difference does not cost the whole list. */
export const VIEW_BUCKETS = 16
/** How long a departure is remembered, so that old gossip cannot bring the peer back. */
const TOMBSTONE_MS = 60 * 60_000
/** Leaves room to outbid any entry. */
const MAX_INCARNATION = 2 ** 50
/** A larger ring changes more often and costs more to work through, so its changes are gathered for longer. */
const GATHER_MS_PER_PEER = 2

export interface ViewEntry extends Contact {
  /** Only the peer itself raises this. Of two entries the higher wins, and at a tie the one that says it is gone. */
  readonly incarnation: number
  readonly isAlive: boolean
  /** Whether it was told to be a rendezvous peer, rather than chose to. */
  readonly isFixed: boolean
}

export const viewEntryCodec: wire.Codec<ViewEntry> = wire.struct<ViewEntry>({
  peer: wire.key,
  addresses: addressesCodec,
  incarnation: wire.upTo(MAX_INCARNATION),
  isAlive: wire.bool,
  isFixed: wire.bool,
})

export interface Standing {
  readonly addresses: readonly Address[]
  readonly isFixed: boolean
}

export function bucketOf(peer: PeerId): number {
  return Number.parseInt(peer.charAt(0), VIEW_BUCKETS)
}

/** The rendezvous peers that this peer believes in. Views that have exchanged their entries, in any order, are equal. */
export class PeerView {
  /** The entries that changed, and who told us. */
  readonly changed = new Signal<{ entries: ViewEntry[]; source: PeerId }>()
  /** For each bucket, the XOR of the hashes of its living entries. */
  readonly digests: number[] = new Array(VIEW_BUCKETS).fill(0)
  readonly #self: PeerId
  readonly #clock: Clock
  readonly #alive = new Map<PeerId, ViewEntry>()
  readonly #gone = new Map<PeerId, { entry: ViewEntry; since: number }>()
  #standing: Standing | undefined
  #peers: PeerId[] | undefined
  #ring: Ring | undefined

  constructor(self: PeerId, clock: Clock) {
    this.#self = self
    this.#clock = clock
  }

  get alive(): ReadonlyMap<PeerId, ViewEntry> {
    return this.#alive
  }

  get departed(): ViewEntry[] {
    for (const [peer, { since }] of this.#gone) {
      if (this.#clock.elapsed() - since < TOMBSTONE_MS) break
      this.#gone.delete(peer)
    }
    return Array.from(this.#gone.values(), ({ entry }) => entry)
  }

  /** Equal for equal views. */
  get digest(): number {
    return this.digests.reduce((all, digest) => all ^ digest, 0) >>> 0
  }

  /** The living, sorted by id. */
  get peers(): readonly PeerId[] {
    this.#peers ??= [...this.#alive.keys()].sort()
    return this.#peers
  }

  get ring(): Ring {
    this.#ring ??= new Ring(this.peers)
    return this.#ring
  }

  get isRendezvous(): boolean {
    return this.#standing !== undefined
  }

  /** Has the job run after each change, once further changes have had at least `delay` to come. */
  triggers(job: Job, delay: number): void {
    this.changed.on(() => job.soon(delay + GATHER_MS_PER_PEER * this.#alive.size))
  }

  /** Enters this peer as a rendezvous peer, or with nothing takes it out. */
  declareSelf(standing: Standing | undefined): void {
    this.#standing = standing
    this.changed.emit({ entries: [this.#outbid(this.#entryOf(this.#self))], source: this.#self })
  }

  /** Records that a peer, as it was when we tried it, cannot be reached. If it lives, it will say otherwise. */
  declareGone(entry: ViewEntry): void {
    this.merge([{ ...entry, isAlive: false }], this.#self)
  }

  merge(entries: readonly ViewEntry[], source: PeerId): void {
    const news: ViewEntry[] = []
    for (const entry of entries) {
      if (!this.#isNews(entry)) continue
      if (entry.peer === this.#self && (entry.isAlive || this.#standing)) {
        this.changed.emit({ entries: [this.#outbid(entry)], source: this.#self })
      } else {
        this.#store(entry)
        news.push(entry)
      }
    }
    if (news.length > 0) this.changed.emit({ entries: news, source })
  }

  #entryOf(peer: PeerId): ViewEntry | undefined {
    return this.#alive.get(peer) ?? this.#gone.get(peer)?.entry
  }

  #isNews(entry: ViewEntry): boolean {
    const known = this.#entryOf(entry.peer)
    if (!known) return entry.isAlive && this.#alive.size + this.#gone.size < MAX_VIEW_ENTRIES
    return (
      entry.incarnation > known.incarnation ||
      (entry.incarnation === known.incarnation && known.isAlive && !entry.isAlive)
    )
  }

  #outbid(rival: ViewEntry | undefined): ViewEntry {
    const entry = {
      peer: this.#self,
      addresses: this.#standing?.addresses ?? [],
      isFixed: this.#standing?.isFixed ?? false,
      isAlive: this.isRendezvous,
      incarnation: Math.min(MAX_INCARNATION, Math.max(this.#clock.now(), (rival?.incarnation ?? 0) + 1)),
    }
    this.#store(entry)
    return entry
  }

  #store(entry: ViewEntry): void {
    const before = this.#alive.get(entry.peer)
    if (before) this.#toggle(before)
    if (entry.isAlive !== (before !== undefined)) {
      this.#peers = undefined
      this.#ring = undefined
    }
    this.#gone.delete(entry.peer)
    if (entry.isAlive) {
      this.#alive.set(entry.peer, entry)
      this.#toggle(entry)
    } else {
      this.#alive.delete(entry.peer)
      this.#gone.set(entry.peer, { entry, since: this.#clock.elapsed() })
    }
  }

  #toggle({ peer, incarnation }: ViewEntry): void {
    const bucket = bucketOf(peer)
    this.digests[bucket] = ((this.digests[bucket] ?? 0) ^ quickHash(`${peer.slice(0, 16)}${incarnation}`)) >>> 0
  }
}
