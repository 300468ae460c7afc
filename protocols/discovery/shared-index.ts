import { remember } from '../collections.js'
import type { Environment } from '../environment.js'
import type { RingEntry } from '../rendezvous/ring-entries.js'
import type { Lookup, RingStore } from '../rendezvous/ring-store.js'
import { type Notary, readVerified, type Signed, subjectOf } from './advertisement.js'

const SPACE = 'ad'
const MAX_CACHED_KEYS = 256
const MAX_CACHED_PER_KEY = 2048
const MAX_REMEMBERED_SIGNATURES = 4096

/** An advertisement, the keys to find it under, and the milliseconds that it has left. */
export interface Publication {
  readonly keys: readonly string[]
  readonly bytes: Uint8Array
  readonly lifetime: number
}

export interface Discovered extends Pick<Lookup, 'isComplete'> {
  readonly advertisements: Signed[]
  readonly foundAt: Lookup['foundAt'] | 'cache'
}

export interface FindOptions {
  /** Take the cache's word if it was filled this recently. By default it only stands in for a ring that fails. */
  maxAge?: number
  /** Ask all three holders, for keys that gather many advertisements over time. */
  askAllHolders?: boolean
}

interface Cached {
  readonly filledAt: number
  readonly items: readonly { signed: Signed; expiresAt: number }[]
}

export function ringKeyOf(key: string): string {
  return `${SPACE}/${key}`
}

export function entriesOf({ keys, bytes, lifetime }: Publication): RingEntry[] {
  const { content } = readVerified(bytes)
  const entry = { id: subjectOf(content), version: content.time, publisher: content.author, lifetime, value: bytes }
  return keys.map((key) => ({ ...entry, key: ringKeyOf(key) }))
}

/** JXTA's shared resource distributed index: advertisements on the ring, found by key, with a local cache. */
export class SharedIndex {
  readonly #ring: RingStore
  readonly #notary: Notary
  readonly #environment: Environment
  readonly #cache = new Map<string, Cached>()
  /** One advertisement comes under several keys, and checking a signature costs far more than looking it up. */
  readonly #verified = new Map<string, Signed>()

  constructor(ring: RingStore, notary: Notary, environment: Environment) {
    this.#ring = ring
    this.#notary = notary
    this.#environment = environment
    ring.define(SPACE, (entry) => this.#isGenuine(entry))
  }

  async publish(publications: readonly Publication[]): Promise<void> {
    await this.#ring.put(publications.flatMap(entriesOf))
  }

  async find(key: string, { maxAge = -1, askAllHolders }: FindOptions = {}): Promise<Discovered> {
    const { clock } = this.#environment
    const cached = this.#cache.get(key)
    const fromCache = cached?.items.filter((item) => item.expiresAt > clock.elapsed()).map((item) => item.signed) ?? []
    if (cached && fromCache.length > 0 && clock.elapsed() - cached.filledAt <= maxAge) {
      return { advertisements: fromCache, foundAt: 'cache', isComplete: true }
    }
    const { entries, foundAt, isComplete } = await this.#ring.lookup(ringKeyOf(key), { askAllHolders })
    if (!isComplete && entries.length === 0 && fromCache.length > 0) {
      return { advertisements: fromCache, foundAt: 'cache', isComplete }
    }
    const now = clock.elapsed()
    const items = entries.map(({ value, lifetime }) => ({ signed: readVerified(value), expiresAt: now + lifetime }))
    if (items.length > MAX_CACHED_PER_KEY) this.#cache.delete(key)
    else if (isComplete) remember(this.#cache, key, { filledAt: now, items }, MAX_CACHED_KEYS)
    return { advertisements: items.map((item) => item.signed), foundAt, isComplete }
  }

  #isGenuine({ id, version, publisher, lifetime, value }: RingEntry): boolean {
    const content = this.#verify(value)?.content
    if (!content) return false
    return (
      id === subjectOf(content) &&
      version === content.time &&
      publisher === content.author &&
      lifetime <= content.lifetime
    )
  }

  #verify(bytes: Uint8Array): Signed | undefined {
    const fingerprint = Buffer.from(bytes).toString('latin1')
    const signed = this.#verified.get(fingerprint) ?? this.#notary.tryVerify(Uint8Array.from(bytes))
    if (signed) remember(this.#verified, fingerprint, signed, MAX_REMEMBERED_SIGNATURES)
    return signed
  }
}
