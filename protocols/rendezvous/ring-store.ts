import { append, batches } from '../collections.js'
import type { PeerId } from '../endpoint/transport.js'
import type { Environment } from '../environment.js'
import { noAnswer, ProtocolError } from '../errors.js'
import { within } from '../job.js'
import { BATCH_BYTES, defineQuery } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import { Signal } from '../signal.js'
import * as wire from '../wire.js'
import type { Rendezvous } from './rendezvous.js'
import {
  entriesCodec,
  entriesUnder,
  MAX_ID_LENGTH,
  MAX_KEY_LENGTH,
  type RingEntry,
  type RingStorage,
  sizeOf,
} from './ring-entries.js'
import { RingRepair } from './ring-repair.js'

/** How many peers the walker visits on each side of the owner. */
export const WALK_REACH = 8
/** How long a look-up waits for one peer before it goes on to the next. */
const PATIENCE_MS = 4000
/** The most that a look-up takes from one peer. */
const MAX_LOOKUP_BYTES = 32 * 1024 * 1024
const MAX_BYTES_PER_PUBLISHER = 1024 * 1024 * 1024

const PUT = defineQuery('ring.put', wire.struct({ viewDigest: wire.uint32, entries: entriesCodec }), wire.nothing)
const GET = defineQuery(
  'ring.get',
  wire.struct({ key: wire.text(MAX_KEY_LENGTH), after: wire.text(MAX_ID_LENGTH) }),
  wire.struct({ entries: entriesCodec, hasMore: wire.bool }),
)

export interface Lookup {
  readonly entries: RingEntry[]
  /** Who had them: the key's owner, one of its two neighbours, or a peer that the walker came to. */
  readonly foundAt: 'owner' | 'neighbour' | 'walk' | 'nowhere'
  /** False when a peer that should hold the key did not answer in full. */
  readonly isComplete: boolean
}

interface Answer {
  readonly entries: RingEntry[]
  readonly isWhole: boolean
}

interface RingStoreParts {
  resolver: Resolver
  rendezvous: Rendezvous
  storage: RingStorage
  environment: Environment
}

/** A replicated table spread over the rendezvous peers. Each kind of data has its own space of keys. */
export class RingStore {
  /** Entries have been put into this peer's part. */
  readonly stored = new Signal<readonly RingEntry[]>()
  readonly #parts: RingStoreParts
  readonly #spaces = new Map<string, (entry: RingEntry) => boolean>()
  readonly #repair: RingRepair

  constructor(parts: RingStoreParts) {
    const { resolver, storage } = parts
    this.#parts = parts
    this.#repair = new RingRepair({ ...parts, send: (peer, entries) => this.#send(peer, entries) })
    resolver.handle(GET, ({ key, after }) => storage.read(key, after, BATCH_BYTES))
    resolver.handle(PUT, ({ viewDigest, entries }, from) => {
      const news = entries.filter((entry) => storage.isNews(entry))
      this.#keep(this.#genuine(news, from.peer), viewDigest)
      return undefined
    })
  }

  /** Opens a space. Entries from other peers are kept or returned only if they pass `isGenuine`. */
  define(space: string, isGenuine: (entry: RingEntry) => boolean): void {
    this.#spaces.set(space, isGenuine)
  }

  /** Resolves once every holder of every key has synced its entries. */
  async put(entries: readonly RingEntry[]): Promise<void> {
    const { ring } = this.#parts.rendezvous.view
    if (ring.peers.length === 0) throw new ProtocolError('UNREACHABLE', 'no rendezvous peer is known')
    const byHolder = new Map<PeerId, RingEntry[]>()
    for (const entry of entries) for (const holder of ring.holders(entry.key)) append(byHolder, holder, entry)
    await Promise.all(Array.from(byHolder, ([holder, own]) => this.#send(holder, own)))
  }

  /**
   * Asks the owner, then its neighbours, then walks up and down the ring, until one has entries. With `askAllHolders`
   * the three are asked together, which finds entries that a new owner has yet to be handed.
   */
  async lookup(key: string, { askAllHolders = false } = {}): Promise<Lookup> {
    const peers = this.#parts.rendezvous.view.ring.around(key, WALK_REACH)
    const answers: (Answer | undefined)[] = []
    for (let count = askAllHolders ? 3 : 1; answers.length < peers.length; count += 2) {
      answers.push(...(await Promise.all(peers.slice(answers.length, count).map((peer) => this.#fetch(peer, key)))))
      if (answers.some((answer) => answer?.entries.length)) break
    }
    const first = answers.findIndex((answer) => answer?.entries.length)
    const newest = new Map<string, RingEntry>()
    for (const entry of answers.flatMap((answer) => answer?.entries ?? [])) {
      if (entry.version >= (newest.get(entry.id)?.version ?? 0)) newest.set(entry.id, entry)
    }
    return {
      entries: [...newest.values()],
      foundAt: first === -1 ? 'nowhere' : first === 0 ? 'owner' : first < 3 ? 'neighbour' : 'walk',
      isComplete: answers.slice(0, 3).some((answer) => answer?.isWhole),
    }
  }

  /** What this peer itself holds under a key. */
  held(key: string): Iterable<RingEntry> {
    return entriesUnder(key, this.#parts.storage)
  }

  heldEntry(key: string, id: string): RingEntry | undefined {
    return this.#parts.storage.get(key, id)
  }

  /** How many keys of one space this peer holds. */
  countKeys(space: string): number {
    return this.#parts.storage.countKeys(`${space}/`)
  }

  stop(): void {
    this.#repair.stop()
  }

  async #send(holder: PeerId, entries: readonly RingEntry[]): Promise<void> {
    const { resolver, rendezvous } = this.#parts
    const viewDigest = rendezvous.view.digest
    if (holder === resolver.self) this.#keep(entries, viewDigest)
    else
      for (const batch of batches(entries, BATCH_BYTES, sizeOf))
        await rendezvous.ask(holder, PUT, { viewDigest, entries: batch })
  }

  #keep(entries: readonly RingEntry[], senderViewDigest: number): void {
    const { storage, rendezvous } = this.#parts
    for (const publisher of new Set(entries.map((entry) => entry.publisher))) {
      if (storage.bytesFrom(publisher) > MAX_BYTES_PER_PUBLISHER) {
        throw new ProtocolError('REFUSED', 'the publisher is over its storage limit')
      }
    }
    storage.put(entries)
    this.stored.emit(entries)
    // A sender that sees another ring may have chosen other holders than we would.
    if (senderViewDigest !== rendezvous.view.digest) this.#repair.check(entries.map(({ key }) => key))
  }

  #genuine(entries: readonly RingEntry[], from: PeerId): RingEntry[] {
    const genuine = entries.filter((entry) => this.#spaces.get(entry.key.slice(0, entry.key.indexOf('/')))?.(entry))
    const count = entries.length - genuine.length
    if (count > 0) this.#parts.environment.log.warn({ peer: from, count }, 'dropped forged index entries')
    return genuine
  }

  async #fetch(peer: PeerId, key: string): Promise<Answer | undefined> {
    const { resolver, rendezvous, storage, environment } = this.#parts
    const entries: RingEntry[] = []
    for (let after = '', bytes = 0; bytes < MAX_LOOKUP_BYTES; bytes += BATCH_BYTES) {
      const isOwn = peer === resolver.self
      const page = isOwn
        ? storage.read(key, after, BATCH_BYTES)
        : await within(rendezvous.ask(peer, GET, { key, after }).catch(noAnswer), PATIENCE_MS, environment.clock)
      if (!page) break
      entries.push(...(isOwn ? page.entries : this.#genuine(page.entries, peer)).filter((entry) => entry.key === key))
      if (!page.hasMore) return { entries, isWhole: true }
      after = page.entries.at(-1)?.id ?? after
    }
    return entries.length > 0 ? { entries, isWhole: false } : undefined
  }
}
