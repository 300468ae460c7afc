import {
  authorOf,
  type Head,
  type Hole,
  type LogId,
  type LogStorage,
  MAX_LOGS_PER_AUTHOR,
  type Records,
  type Stretch,
} from '../../protocols/discovery/logs/log.js'
import type { PeerId } from '../../protocols/endpoint/transport.js'
import type { Clock } from '../../protocols/environment.js'
import type { Database } from './database.js'

interface LogRow {
  id: number
  length: number
  acknowledged: number
  pruned: number
}

interface HoleRow {
  first: number
  last: number
  newest: number
  noticed: number
  document: string | null
}

export interface StoredLoss {
  sender: PeerId
  count: number
  document: string | null
  title: string | null
}

/** What became of a record's document. One that needs none counts as held. */
export type Fate = 'held' | 'skipped' | 'missing'

interface LogTableOptions {
  database: Database
  group: string
  self: PeerId
  clock: Clock
  /** Milliseconds for which records are kept. */
  retention: number
}

function firstRun(rows: readonly Pick<HoleRow, 'first' | 'last'>[]): Hole | undefined {
  const end = rows.find(({ last }, at) => rows[at + 1]?.first !== last + 1)
  return rows[0] && end && { from: rows[0].first, to: end.last }
}

/** The logs of one group: their records, this peer's cursor in each, and the holes before it. */
export class LogTable implements LogStorage {
  readonly #options: LogTableOptions
  readonly #database: Database
  readonly #repairs = new Map<LogId, number>()

  constructor(options: LogTableOptions) {
    this.#options = options
    this.#database = options.database
  }

  logs(): LogId[] {
    return this.#database.column('SELECT log FROM logs WHERE group_id = ? ORDER BY id', this.#options.group)
  }

  head(log: LogId): Head {
    const { id = 0, length = 0 } = this.#row(log) ?? {}
    // What is past retention need not be held, so its absence does not hold up the acknowledgement.
    const since = this.#keptSince
    const firstHole = this.#database.number(
      'SELECT first FROM holes WHERE log_id = ? AND newest > ? ORDER BY last LIMIT 1',
      ...[id, since],
    )
    const firstSkipped = this.#database.number(
      'SELECT sequence FROM records INDEXED BY records_skipped WHERE log_id = ? AND skipped AND received > ? ORDER BY sequence LIMIT 1',
      ...[id, since],
    )
    const settled = firstHole > 0 ? firstHole - 1 : length
    const held = firstSkipped > 0 ? Math.min(settled, firstSkipped - 1) : settled
    return { log, length, held, settled, repairs: this.#repairs.get(log) ?? 0 }
  }

  /** Adjacent holes come as one, so that they are asked for together. */
  holeAfter(log: LogId, sequence: number): Hole | undefined {
    return firstRun(
      this.#database.all(
        'SELECT first, last FROM holes WHERE log_id = ? AND last > ? ORDER BY last LIMIT 256',
        ...[this.#row(log)?.id ?? 0, sequence],
      ),
    )
  }

  /** The logs that have a record without its document. */
  withGaps(): LogId[] {
    return this.#database.column(
      `SELECT log FROM logs WHERE group_id = ? AND (
         EXISTS (SELECT 1 FROM holes WHERE log_id = id AND document IS NOT NULL) OR
         EXISTS (SELECT 1 FROM records INDEXED BY records_skipped WHERE log_id = id AND skipped))`,
      this.#options.group,
    )
  }

  /** The next records whose documents are missing, or `withSkipped`, are not held for whatever reason. */
  gapAfter(log: LogId, sequence: number, withSkipped: boolean): Hole | undefined {
    return firstRun(
      this.#database.all(
        `SELECT first, last FROM holes WHERE log_id = ?1 AND last > ?2 AND newest > ?3 AND document IS NOT NULL
         UNION ALL SELECT sequence, sequence FROM records INDEXED BY records_skipped
           WHERE ?4 AND log_id = ?1 AND sequence > ?2 AND received > ?3 AND skipped
         ORDER BY 2 LIMIT 256`,
        ...[this.#row(log)?.id ?? 0, sequence, this.#keptSince, Number(withSkipped)],
      ),
    )
  }

  read(log: LogId, from: number, count: number): Stretch<Uint8Array> {
    const row = this.#row(log)
    if (!row) return { records: [], skippedAge: 0 }
    const rows = this.#database.all<{ sequence: number; received: number; bytes: Uint8Array }>(
      'SELECT sequence, received, bytes FROM records WHERE log_id = ? AND sequence >= ? ORDER BY sequence LIMIT ?',
      ...[row.id, from, count],
    )
    const first = rows[0]?.sequence ?? from
    const now = this.#options.clock.now()
    // Retention starts when the group has a record, however long its author was alone with it.
    const isUnsent = (sequence: number): boolean => authorOf(log) === this.#options.self && sequence > row.acknowledged
    const newestHole = this.#database.number(
      'SELECT max(newest) FROM holes WHERE log_id = ? AND last >= ? AND first < ?',
      ...[row.id, from, first],
    )
    return {
      records: rows
        .filter(({ sequence }, at) => sequence === first + at)
        .map(({ sequence, received, bytes }) => ({
          record: bytes,
          age: isUnsent(sequence) ? 0 : Math.max(0, now - received),
        })),
      skippedAge: Math.max(0, now - Math.max(row.pruned, newestHole)),
    }
  }

  admits(log: LogId): boolean {
    const sql = 'SELECT count(*) FROM logs WHERE author = ? AND group_id = ?'
    return this.#database.number(sql, authorOf(log), this.#options.group) < MAX_LOGS_PER_AUTHOR
  }

  unacknowledged(): LogId[] {
    const { self, group } = this.#options
    return this.#database.column(
      'SELECT log FROM logs WHERE author = ? AND group_id = ? AND acknowledged < length',
      self,
      group,
    )
  }

  acknowledge(log: LogId, upTo: number): void {
    const sql =
      'UPDATE logs SET acknowledged = min(?1, length) WHERE group_id = ?2 AND log = ?3 AND acknowledged < min(?1, length)'
    this.#database.run(sql, upTo, this.#options.group, log)
  }

  /** Own records that the group has not acknowledged. */
  pending(): number {
    const { self, group } = this.#options
    return this.#database.number(
      'SELECT sum(length - acknowledged) FROM logs WHERE author = ? AND group_id = ?',
      self,
      group,
    )
  }

  /** Adds this peer's own records, which the caller has numbered from the log's length on. */
  append(log: LogId, records: Records['records']): void {
    this.store({ log, from: this.head(log).length + 1, records, skippedAge: 0 }, () => 'held')
  }

  /** Stores records and moves the cursor past them. Those passed over, and those whose bytes are missing, become holes. */
  store({ log, from, records, skippedAge }: Records, fateOf: (sequence: number) => Fate): void {
    const [first, last] = [records[0]?.record.content.sequence, records.at(-1)?.record.content.sequence]
    if (first === undefined || last === undefined) return
    const database = this.#database
    const now = this.#options.clock.now()
    database.run(
      'INSERT OR IGNORE INTO logs (group_id, log, author) VALUES (?, ?, ?)',
      this.#options.group,
      log,
      authorOf(log),
    )
    const { id = 0, length = 0 } = this.#row(log) ?? {}
    const wereHoles = from <= length ? this.#carve(id, first, last) : []
    if (first > length + 1) {
      const newest = now - Math.max(skippedAge, records[0]?.age ?? 0)
      this.#addHole(id, { first: length + 1, last: first - 1, newest, noticed: now, document: null })
    }
    let isRepair = false
    for (const { record, age } of records) {
      const { sequence, document } = record.content
      const hole = wereHoles.find((each) => each.first <= sequence && sequence <= each.last)
      const fate = fateOf(sequence)
      if (sequence <= length) {
        const sql = 'UPDATE records SET skipped = ?1 WHERE log_id = ?2 AND sequence = ?3 AND skipped <> ?1'
        const mayChange = hole !== undefined || fate === 'held'
        if (mayChange && database.run(sql, Number(fate === 'skipped'), id, sequence) > 0) isRepair = true
        if (!hole) continue
      }
      const values = [id, sequence, now - age, record.bytes, Number(fate === 'skipped')]
      const isNew = database.run('INSERT OR IGNORE INTO records VALUES (?, ?, ?, ?, ?)', ...values) > 0
      const lacksBytes = fate === 'missing'
      if (lacksBytes)
        this.#addHole(id, {
          first: sequence,
          last: sequence,
          newest: now - age,
          noticed: hole?.noticed ?? now,
          document,
        })
      if (hole && (!lacksBytes || (isNew && hole.document === null))) isRepair = true
    }
    const touched = now - (records.at(-1)?.age ?? 0)
    database.run('UPDATE logs SET length = max(length, ?), touched = max(touched, ?) WHERE id = ?', last, touched, id)
    if (isRepair) this.#repairs.set(log, (this.#repairs.get(log) ?? 0) + 1)
  }

  /** Stops waiting for a document that its sender has withdrawn. Gives the logs whose heads that changes. */
  excuse(sender: PeerId, document: string): LogId[] {
    const logs = this.#database.all<{ id: number; log: LogId }>(
      'SELECT DISTINCT id, log FROM holes JOIN logs ON id = log_id WHERE document = ? AND author = ? AND group_id = ?',
      ...[document, sender, this.#options.group],
    )
    for (const { id } of logs) this.#database.run('DELETE FROM holes WHERE log_id = ? AND document = ?', id, document)
    return logs.map(({ log }) => log)
  }

  /** The holes that may hold something shared since the given time. */
  losses(since: number): StoredLoss[] {
    return this.#database.all(
      `SELECT author AS sender, last - first + 1 AS count, holes.document, title
       FROM holes JOIN logs ON logs.id = log_id
       LEFT JOIN shares ON shares.document = holes.document AND shares.group_id = logs.group_id AND sender = author
       WHERE logs.group_id = ? AND newest >= ? ORDER BY newest, log_id, last`,
      ...[this.#options.group, since],
    )
  }

  get #keptSince(): number {
    return this.#options.clock.now() - this.#options.retention
  }

  #row(log: LogId): LogRow | undefined {
    const sql = 'SELECT id, length, acknowledged, pruned FROM logs WHERE group_id = ? AND log = ?'
    return this.#database.get(sql, this.#options.group, log)
  }

  /** Takes a range out of the holes, and gives those that it touched. */
  #carve(id: number, first: number, last: number): HoleRow[] {
    const holes = this.#database.all<HoleRow>(
      'DELETE FROM holes WHERE log_id = ? AND last >= ? AND first <= ? RETURNING *',
      id,
      first,
      last,
    )
    for (const hole of holes) {
      if (hole.first < first) this.#addHole(id, { ...hole, last: first - 1 })
      if (hole.last > last) this.#addHole(id, { ...hole, first: last + 1 })
    }
    return holes
  }

  #addHole(id: number, { first, last, newest, noticed, document }: HoleRow): void {
    this.#database.run('INSERT INTO holes VALUES (?, ?, ?, ?, ?, ?)', id, first, last, newest, noticed, document)
  }
}
