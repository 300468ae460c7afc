import type { PeerId } from '../endpoint/transport.js'
import type { Environment } from '../environment.js'
import { Job } from '../job.js'
import { Lull } from '../lull.js'
import type { PeerView } from '../rendezvous/peer-view.js'
import { Ring } from '../rendezvous/ring.js'
import { type Publication, ringKeyOf, type SharedIndex } from './shared-index.js'

const BATCH_SIZE = 200
/** Indexing waits for a lull in sharing, so that it does not compete with delivery, but not for ever. */
const LULL_MS = 150
/** A neighbour that is still reading this peer's log is expected to report again within this time. */
const READING_MS = 1000
const LONGEST_WAIT_MS = 30_000
const SETTLE_MS = 2000
/** Peers that died together are found out one by one, so a ring is checked against for this long after it has changed. */
const SUSPENSE_MS = 2 * 60_000
const MAX_EARLIER_RINGS = 8

export interface QueuedPublication extends Publication {
  /** Rises with each one queued. */
  readonly serial: number
}

export interface PublisherProgress {
  /** All publications up to this one have been put on the ring. */
  readonly serial: number
  /** The ring on which they were last known to be in place. */
  readonly peers: readonly PeerId[]
}

/** This peer's own advertisements that have not expired, on disk. */
export interface PublicationStorage {
  after(serial: number, limit: number): QueuedPublication[]
  progress: PublisherProgress
}

/**
 * Puts this peer's advertisements in the shared index, in the background. The ring looks after them from there, unless
 * all holders of a key vanish at once: then only the author can put them back, and does.
 */
export class Publisher {
  readonly #index: SharedIndex
  readonly #view: PeerView
  readonly #storage: PublicationStorage
  readonly #environment: Environment
  readonly #job: Job
  readonly #lull: Lull
  #earlier: { ring: Ring; until: number }[] = []

  constructor(index: SharedIndex, view: PeerView, storage: PublicationStorage, environment: Environment) {
    this.#index = index
    this.#view = view
    this.#storage = storage
    this.#environment = environment
    this.#lull = new Lull(environment.clock, LONGEST_WAIT_MS)
    this.#job = new Job(environment, 'publish', () => this.#publish())
    this.#job.soon(SETTLE_MS)
    view.triggers(this.#job, SETTLE_MS)
  }

  /** Says that more has been queued in storage. */
  wake(): void {
    this.#lull.start(LULL_MS)
    this.#job.soon(LULL_MS)
  }

  /** Says that delivery is still going on. */
  giveWay(): void {
    this.#lull.prolong(READING_MS)
  }

  stop(): void {
    this.#job.stop()
  }

  async #publish(): Promise<number | undefined> {
    if (this.#view.alive.size === 0) return undefined
    const { remaining } = this.#lull
    if (remaining > 0) return remaining
    const now = this.#environment.clock.elapsed()
    const { serial, peers } = this.#storage.progress
    const current = this.#view.peers
    if (peers.join() !== current.join()) {
      const earlier = this.#earlier.filter(({ until }) => until > now).slice(0, MAX_EARLIER_RINGS - 1)
      if (serial > 0 && peers.length > 0) earlier.push({ ring: new Ring(peers), until: now + SUSPENSE_MS })
      if (serial > 0 && peers.some((peer) => !this.#view.alive.has(peer)))
        await this.#restore(
          earlier.map(({ ring }) => ring),
          serial,
        )
      this.#earlier = earlier
      this.#storage.progress = { serial, peers: current }
    }
    const batch = this.#storage.after(serial, BATCH_SIZE)
    const last = batch.at(-1)
    if (!last) {
      this.#lull.end()
      return undefined
    }
    await this.#index.publish(batch)
    this.#storage.progress = { serial: last.serial, peers: current }
    return 0
  }

  async #restore(earlier: readonly Ring[], upTo: number): Promise<void> {
    const isOrphan = (key: string): boolean =>
      earlier.some((ring) => !ring.holders(ringKeyOf(key)).some((peer) => this.#view.alive.has(peer)))
    for (let serial = 0; serial < upTo; ) {
      const batch = this.#storage.after(serial, BATCH_SIZE)
      await this.#index.publish(
        batch.map((publication) => ({ ...publication, keys: publication.keys.filter(isOrphan) })),
      )
      serial = batch.at(-1)?.serial ?? upTo
    }
  }
}
