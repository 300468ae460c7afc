import type { PeerId } from '../endpoint/transport.js'
import { quickHash } from '../hashing.js'
import { BATCH_BYTES } from '../resolver/query.js'
import * as wire from '../wire.js'

export const MAX_KEY_LENGTH = 1024
export const MAX_ID_LENGTH = 256
const MAX_ENTRIES_PER_MESSAGE = 8192
export const MAX_LIFETIME_MS = 400 * 24 * 60 * 60_000
/** What an entry costs beyond its key, id and value, on the wire and on disk. */
const ENTRY_OVERHEAD = 64

/** One of the values under a key. Of two with the same id, the higher version stays. */
export interface RingEntry {
  /** Starts with the name of its space and a slash. */
  readonly key: string
  readonly id: string
  readonly version: number
  /** Whose storage limit it counts against. */
  readonly publisher: PeerId
  /** The milliseconds that it has left. A duration, because clocks disagree. */
  readonly lifetime: number
  readonly value: Uint8Array
}

export const entriesCodec: wire.Codec<readonly RingEntry[]> = wire.list(
  wire.struct<RingEntry>({
    key: wire.text(MAX_KEY_LENGTH),
    id: wire.text(MAX_ID_LENGTH),
    version: wire.uint,
    publisher: wire.key,
    lifetime: wire.upTo(MAX_LIFETIME_MS),
    value: wire.bytes(BATCH_BYTES),
  }),
  MAX_ENTRIES_PER_MESSAGE,
)

export function sizeOf({ key, id, value }: RingEntry): number {
  return ENTRY_OVERHEAD + key.length + id.length + value.length
}

/** Tells versions of entries apart, in 32 bits. */
export function stampOf({ id, version }: Pick<RingEntry, 'id' | 'version'>): number {
  return quickHash(`${id} ${version}`)
}

export interface KeyDigest {
  readonly key: string
  /** Equal for equal sets of ids and versions. */
  readonly digest: number
}

/** A peer's part of the ring, on disk. Expired entries are never returned. */
export interface RingStorage {
  isNews(entry: RingEntry): boolean
  /** Synced when it returns. */
  put(entries: readonly RingEntry[]): void
  /** The key's entries after the given id, in order of id, up to about `bytes` in all. */
  read(key: string, after: string, bytes: number): { entries: RingEntry[]; hasMore: boolean }
  get(key: string, id: string): RingEntry | undefined
  keys(after: string, limit: number): string[]
  /** How many keys start with the prefix. */
  countKeys(prefix: string): number
  digest(key: string): number
  drop(keys: readonly string[]): void
  bytesFrom(publisher: PeerId): number
}

export function* entriesUnder(key: string, storage: RingStorage): Generator<RingEntry> {
  for (let after: string | undefined = ''; after !== undefined; ) {
    const { entries, hasMore } = storage.read(key, after, BATCH_BYTES)
    yield* entries
    after = hasMore ? entries.at(-1)?.id : undefined
  }
}
