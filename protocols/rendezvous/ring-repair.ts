import { append, batches } from '../collections.js'
import type { PeerId } from '../endpoint/transport.js'
import type { Environment } from '../environment.js'
import { noAnswer } from '../errors.js'
import { Job } from '../job.js'
import { BATCH_BYTES, defineQuery } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import * as wire from '../wire.js'
import type { ViewEntry } from './peer-view.js'
import type { Rendezvous } from './rendezvous.js'
import type { Ring } from './ring.js'
import {
  entriesUnder,
  type KeyDigest,
  MAX_KEY_LENGTH,
  type RingEntry,
  type RingStorage,
  sizeOf,
} from './ring-entries.js'

/** How long the ring may go on changing before repair starts. */
const SETTLE_MS = 1000
const RETRY_MS = 5000
/** Every key is compared this often, whether or not the ring has changed. */
const FULL_REPAIR_MS = 60 * 60_000
const KEYS_PER_OFFER = 200
/** With more doubtful keys than this, all are checked instead. */
const MAX_DOUBTFUL_KEYS = 50_000

const keyCodec = wire.text(MAX_KEY_LENGTH)
const OFFER = defineQuery(
  'ring.offer',
  wire.list(wire.struct<KeyDigest>({ key: keyCodec, digest: wire.uint }), KEYS_PER_OFFER),
  wire.struct({ viewDigest: wire.uint32, differing: wire.list(keyCodec, KEYS_PER_OFFER) }),
)

interface RepairParts {
  resolver: Resolver
  rendezvous: Rendezvous
  storage: RingStorage
  environment: Environment
  send(peer: PeerId, entries: readonly RingEntry[]): Promise<void>
}

interface Snapshot {
  readonly ring: Ring
  readonly members: ReadonlyMap<PeerId, ViewEntry>
  readonly digest: number
}

/** Keeps each key that this peer has at its three holders as the ring changes, and lets go of what is no longer its. */
export class RingRepair {
  readonly #parts: RepairParts
  readonly #job: Job
  /** The ring for which all keys but the doubtful ones are in place. */
  #settled: Snapshot | undefined
  #fullRepairAt = 0
  #doubtful = new Set<string>()

  constructor(parts: RepairParts) {
    const { resolver, rendezvous, storage, environment } = parts
    this.#parts = parts
    this.#job = new Job(environment, 'ring repair', () => this.#repair())
    this.#job.soon(SETTLE_MS)
    rendezvous.view.triggers(this.#job, SETTLE_MS)
    resolver.handle(OFFER, (offered) => ({
      viewDigest: rendezvous.view.digest,
      differing: offered.filter(({ key, digest }) => storage.digest(key) !== digest).map(({ key }) => key),
    }))
  }

  check(keys: readonly string[]): void {
    for (const key of keys) this.#doubt(key)
    this.#job.soon(SETTLE_MS)
  }

  stop(): void {
    this.#job.stop()
  }

  #doubt(key: string): void {
    if (this.#doubtful.size < MAX_DOUBTFUL_KEYS) this.#doubtful.add(key)
    else this.#fullRepairAt = 0
  }

  async #repair(): Promise<number> {
    const { rendezvous, storage, environment } = this.#parts
    const { view } = rendezvous
    if (view.alive.size === 0 || storage.keys('', 1).length === 0) {
      this.#settled = undefined
      return FULL_REPAIR_MS
    }
    const now = environment.clock.elapsed()
    const current: Snapshot = { ring: view.ring, members: new Map(view.alive), digest: view.digest }
    const before = now < this.#fullRepairAt ? this.#settled : undefined
    const doubtful = this.#doubtful
    this.#doubtful = new Set()
    this.#settled = undefined
    if (!before) this.#fullRepairAt = now + FULL_REPAIR_MS

    const silent = new Set<PeerId>()
    for (const keys of before?.digest === current.digest ? batches(doubtful, KEYS_PER_OFFER) : this.#allKeys()) {
      const moved = keys.filter((key) => !before || doubtful.has(key) || hasMoved(key, before, current))
      await this.#place(moved, current, silent)
    }
    this.#settled = current
    return this.#doubtful.size > 0 ? RETRY_MS : this.#fullRepairAt - now
  }

  *#allKeys(): Generator<string[]> {
    const { storage } = this.#parts
    for (
      let keys = storage.keys('', KEYS_PER_OFFER);
      keys.length > 0;
      keys = storage.keys(keys.at(-1) ?? '', KEYS_PER_OFFER)
    ) {
      yield keys
    }
  }

  async #place(keys: readonly string[], current: Snapshot, silent: Set<PeerId>): Promise<void> {
    const { resolver, storage } = this.#parts
    const offers = new Map<PeerId, KeyDigest[]>()
    const leaving = new Map<string, number>()
    for (const key of keys) {
      const holders = current.ring.holders(key)
      const digest = storage.digest(key)
      for (const holder of holders) if (holder !== resolver.self) append(offers, holder, { key, digest })
      if (!holders.includes(resolver.self)) leaving.set(key, digest)
    }
    const offerTo = async ([holder, offered]: [PeerId, KeyDigest[]]): Promise<void> => {
      const viewDigest = silent.has(holder) ? undefined : await this.#offer(holder, offered).catch(noAnswer)
      if (viewDigest === undefined) silent.add(holder)
      // Two peers that each thought the other a holder could both let go. Agreeing on the ring rules that out.
      if (viewDigest === current.digest) return
      for (const { key } of offered) {
        if (leaving.delete(key) || viewDigest === undefined) this.#doubt(key)
      }
    }
    await Promise.all(Array.from(offers, offerTo))
    storage.drop([...leaving].filter(([key, digest]) => storage.digest(key) === digest).map(([key]) => key))
  }

  /** Sends the holder what it lacks, and gives the digest of its view. */
  async #offer(holder: PeerId, offered: KeyDigest[]): Promise<number> {
    const { rendezvous, send } = this.#parts
    const { viewDigest, differing } = await rendezvous.ask(holder, OFFER, offered)
    for (const batch of batches(this.#entriesOf(differing), BATCH_BYTES, sizeOf)) await send(holder, batch)
    return viewDigest
  }

  *#entriesOf(keys: readonly string[]): Generator<RingEntry> {
    for (const key of keys) yield* entriesUnder(key, this.#parts.storage)
  }
}

/** Whether the key has a holder that it did not have before. One that has restarted may have lost its disk, so it counts. */
function hasMoved(key: string, before: Snapshot, current: Snapshot): boolean {
  const earlier = before.ring.holders(key)
  const holders = current.ring.holders(key)
  const isNew = (peer: PeerId): boolean =>
    !earlier.includes(peer) || before.members.get(peer)?.incarnation !== current.members.get(peer)?.incarnation
  return holders.length !== earlier.length || holders.some(isNew)
}
