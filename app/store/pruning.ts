import type { PeerId } from '../../protocols/endpoint/transport.js'
import type { Database } from './database.js'
import type { DocumentTable } from './documents.js'

const DAY_MS = 24 * 60 * 60_000
/** A log's last record stays this long, as signed proof of its length for a member who was away. */
const LOG_MEMORY_MS = 90 * DAY_MS
/** How long a peer keeps asking for, and reporting, what it could not get. */
const HOLE_MEMORY_MS = 30 * DAY_MS
/** How long the traces of deleted notifications and saved files stay. */
const TRACE_MEMORY_MS = 400 * DAY_MS
/** Bounds what one member can make others store without sending any content. */
const MAX_RECORDS_PER_SENDER = 2_000_000
const EVICTIONS_AT_ONCE = 64

/** Deletes what is past its time or over a quota. This peer's own documents, and those in its inbox, are not touched. */
export class Pruner {
  readonly #database: Database
  readonly #documents: DocumentTable
  readonly #self: PeerId

  constructor(database: Database, documents: DocumentTable, self: PeerId) {
    this.#database = database
    this.#documents = documents
    this.#self = self
  }

  /** This peer's own acknowledged records go after `history`, by when their documents have been withdrawn. */
  expire(now: number, retention: number, history: number): void {
    const database = this.#database
    this.#letGo(
      'UPDATE shares SET kept = 0 WHERE kept AND sender <> ? AND received < ? RETURNING document',
      now - retention,
    )
    this.#letGo('DELETE FROM shares WHERE sender <> ? AND expires < ? AND NOT kept RETURNING document', now)
    const pruned = database.all<{ log: number; newest: number; last: number }>(
      `SELECT id AS log, max(received) AS newest, max(sequence) AS last FROM logs JOIN records ON log_id = id
       WHERE sequence < length AND iif(author = ?, sequence <= acknowledged AND received < ?, received < ?) GROUP BY id`,
      ...[this.#self, Math.max(0, now - history), now - retention],
    )
    for (const { log, newest, last } of pruned) {
      database.run('DELETE FROM records WHERE log_id = ? AND sequence <= ? AND received <= ?', log, last, newest)
      database.run('UPDATE logs SET pruned = max(pruned, ?) WHERE id = ?', newest, log)
    }
    database.run(
      `DELETE FROM logs WHERE touched < ? AND (author <> ? OR acknowledged = length)
       AND NOT EXISTS (SELECT 1 FROM holes WHERE log_id = id)`,
      ...[now - Math.max(LOG_MEMORY_MS, retention), this.#self],
    )
    database.run('DELETE FROM holes WHERE noticed < ?', now - HOLE_MEMORY_MS)
    for (const table of ['publications', 'ring_entries']) database.run(`DELETE FROM ${table} WHERE expires <= ?`, now)
    database.run('DELETE FROM shares WHERE sender = ? AND withdrawn AND NOT unlogged AND expires < ?', this.#self, now)
    // A deleted notification keeps its document from being reported again, for as long as that could come.
    database.run(
      'DELETE FROM notifications WHERE removed = -1 AND received < ? AND NOT EXISTS (SELECT 1 FROM shares WHERE shares.document = notifications.document)',
      now - TRACE_MEMORY_MS,
    )
    database.run('DELETE FROM saved WHERE time < ?', now - TRACE_MEMORY_MS)
    this.#capFloods()
  }

  /** Brings others' documents down to `quota` bytes, always taking the oldest of whoever has the most. Gives the total. */
  evict(quota: number): number {
    const usage = this.#database.all<{ sender: PeerId; bytes: number }>(
      'SELECT sender, sum(size) AS bytes FROM shares WHERE kept AND sender <> ? GROUP BY sender',
      this.#self,
    )
    let total = usage.reduce((sum, { bytes }) => sum + bytes, 0)
    while (total > quota) {
      const [largest, second] = usage.sort((a, b) => b.bytes - a.bytes)
      if (!largest) break
      const oldest = this.#database.all<{ id: number; document: string; size: number }>(
        'SELECT id, document, size FROM shares WHERE kept AND sender = ? ORDER BY received LIMIT ?',
        ...[largest.sender, EVICTIONS_AT_ONCE],
      )
      for (const { id, document, size } of oldest) {
        this.#database.run('UPDATE shares SET kept = 0 WHERE id = ?', id)
        this.#documents.release(document)
        largest.bytes -= size
        total -= size
        if (total <= quota || largest.bytes < (second?.bytes ?? 0)) break
      }
    }
    return total
  }

  #capFloods(): void {
    const floods = this.#database.column<PeerId>(
      'SELECT author FROM logs WHERE author <> ? GROUP BY author HAVING sum(length) > ?',
      ...[this.#self, MAX_RECORDS_PER_SENDER],
    )
    for (const sender of floods) {
      this.#database.run(
        `DELETE FROM records WHERE (log_id, sequence) IN (
           SELECT log_id, sequence FROM records JOIN logs ON id = log_id
           WHERE author = ? AND sequence < length ORDER BY received DESC LIMIT -1 OFFSET ?)`,
        ...[sender, MAX_RECORDS_PER_SENDER],
      )
      this.#letGo(
        `DELETE FROM shares WHERE sender <> ? AND id IN (
           SELECT id FROM shares WHERE sender = ? ORDER BY id DESC LIMIT -1 OFFSET ?) RETURNING document`,
        ...[sender, MAX_RECORDS_PER_SENDER],
      )
    }
  }

  #letGo(sql: string, ...parameters: (string | number)[]): void {
    for (const document of this.#database.column<string>(sql, this.#self, ...parameters))
      this.#documents.release(document)
  }
}
