import type { PeerId } from '../../protocols/endpoint/transport.js'
import type { Clock } from '../../protocols/environment.js'
import { type RingEntry, type RingStorage, sizeOf, stampOf } from '../../protocols/rendezvous/ring-entries.js'
import type { Database } from './database.js'

const SELECT_ENTRIES = `SELECT key, id, version, publisher, expires - ?1 AS lifetime, value FROM ring_entries
  WHERE group_id = ?2 AND key = ?3 AND expires > ?1`
const FIRST_ROWS = 8
const ROWS_PER_READ = 1000
/** How long the running totals for each publisher go without a recount. */
const RECOUNT_MS = 10 * 60_000

/** This peer's part of one group's ring. */
export class RingTable implements RingStorage {
  readonly #database: Database
  readonly #group: string
  readonly #clock: Clock
  #usage = new Map<PeerId, number>()
  #countedAt = -Infinity

  constructor(database: Database, group: string, clock: Clock) {
    this.#database = database
    this.#group = group
    this.#clock = clock
  }

  isNews({ key, id, version }: RingEntry): boolean {
    return !this.#database.get(
      'SELECT 1 FROM ring_entries WHERE group_id = ? AND key = ? AND id = ? AND version >= ? AND expires > ?',
      ...[this.#group, key, id, version, this.#clock.now()],
    )
  }

  put(entries: readonly RingEntry[]): void {
    if (entries.length === 0) return
    const now = this.#clock.now()
    this.#database.transaction(() => {
      for (const entry of entries) {
        const { key, id, version, publisher, lifetime, value } = entry
        this.#database.run(
          `INSERT INTO ring_entries VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)
           ON CONFLICT DO UPDATE SET version = ?4, stamp = ?5, expires = ?6, publisher = ?7, value = ?8
           WHERE version < ?4 OR expires <= ?9`,
          ...[this.#group, key, id, version, stampOf(entry), now + lifetime, publisher, value, now],
        )
        this.#usage.set(publisher, (this.#usage.get(publisher) ?? 0) + sizeOf(entry))
      }
    })
  }

  read(key: string, after: string, bytes: number): { entries: RingEntry[]; hasMore: boolean } {
    const entries: RingEntry[] = []
    // Rows differ a thousandfold in size, so each read goes by what the ones before it have shown.
    for (
      let size = 0, count = FIRST_ROWS;
      ;
      count = Math.ceil(Math.min(ROWS_PER_READ, ((bytes - size) * entries.length) / size + 1))
    ) {
      const rows = this.#database.all<RingEntry>(
        `${SELECT_ENTRIES} AND id > ?4 ORDER BY id LIMIT ?5`,
        ...[this.#clock.now(), this.#group, key, entries.at(-1)?.id ?? after, count],
      )
      for (const row of rows) {
        size += sizeOf(row)
        if (size > bytes && entries.length > 0) return { entries, hasMore: true }
        entries.push(row)
      }
      if (rows.length < count) return { entries, hasMore: false }
      if (size >= bytes) return { entries, hasMore: true }
    }
  }

  get(key: string, id: string): RingEntry | undefined {
    return this.#database.get(`${SELECT_ENTRIES} AND id = ?4`, this.#clock.now(), this.#group, key, id)
  }

  keys(after: string, limit: number): string[] {
    return this.#database.column(
      'SELECT DISTINCT key FROM ring_entries WHERE group_id = ? AND key > ? ORDER BY key LIMIT ?',
      ...[this.#group, after, limit],
    )
  }

  countKeys(prefix: string): number {
    return this.#database.number(
      'SELECT count(DISTINCT key) FROM ring_entries WHERE group_id = ? AND key >= ? AND key < ? AND expires > ?',
      ...[this.#group, prefix, `${prefix}\u{10ffff}`, this.#clock.now()],
    )
  }

  digest(key: string): number {
    return this.#database.number(
      'SELECT sum(stamp + 1) FROM ring_entries WHERE group_id = ? AND key = ? AND expires > ?',
      ...[this.#group, key, this.#clock.now()],
    )
  }

  drop(keys: readonly string[]): void {
    if (keys.length === 0) return
    this.#database.transaction(() => {
      for (const key of keys)
        this.#database.run('DELETE FROM ring_entries WHERE group_id = ? AND key = ?', this.#group, key)
    })
  }

  bytesFrom(publisher: PeerId): number {
    if (this.#clock.elapsed() - this.#countedAt >= RECOUNT_MS) {
      const rows = this.#database.all<{ publisher: PeerId; bytes: number }>(
        `SELECT publisher, sum(length(key) + length(id) + length(value)) AS bytes FROM ring_entries
         WHERE group_id = ? GROUP BY publisher`,
        this.#group,
      )
      this.#usage = new Map(rows.map((row) => [row.publisher, row.bytes]))
      this.#countedAt = this.#clock.elapsed()
    }
    return this.#usage.get(publisher) ?? 0
  }
}
