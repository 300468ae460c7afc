import type { PeerId } from '../../protocols/endpoint/transport.js'
import type { Database } from './database.js'

export interface StoredSegment {
  run: string
  first: number
  last: number
  count: number
  bytes: number
  version: number
  /** Those that it has entries under. */
  keys: string[]
}

const COLUMNS = 'run, first, last, count, bytes, version, keys'
const OWN_SHARES = 'FROM shares WHERE shares.group_id = ?1 AND sender = ?2 AND NOT withdrawn'

/** The stretches of this peer's own logs in one group that it has put in the search index. */
export class SegmentTable {
  readonly #database: Database
  readonly #group: string
  readonly #self: PeerId

  constructor(database: Database, group: string, self: PeerId) {
    this.#database = database
    this.#group = group
    this.#self = self
  }

  save({ run, first, last, count, bytes, version, keys }: StoredSegment): void {
    this.#database.run(
      `INSERT OR REPLACE INTO segments (group_id, ${COLUMNS}) SELECT id, ?, ?, ?, ?, ?, ?, ? FROM groups WHERE id = ?`,
      ...[run, first, last, count, bytes, version, JSON.stringify(keys), this.#group],
    )
  }

  /** One that has lost a document since it was indexed. */
  firstStale(): StoredSegment | undefined {
    return this.#one(
      `count <> (SELECT count(*) ${OWN_SHARES} AND shares.run = segments.run AND sequence BETWEEN first AND last) LIMIT 1`,
      this.#self,
    )
  }

  /** The first share that no segment has, and the last segment of its log. */
  firstUnindexed():
    | { run: string; latest: StoredSegment | undefined; next: { sequence: number; size: number } }
    | undefined {
    const database = this.#database
    const nextRun = `SELECT run ${OWN_SHARES} AND run > ?3 ORDER BY run LIMIT 1`
    for (
      let [run] = database.column<string>(nextRun, this.#group, this.#self, '');
      run;
      [run] = database.column<string>(nextRun, this.#group, this.#self, run)
    ) {
      const latest = this.#one('run = ?2 ORDER BY first DESC LIMIT 1', run)
      const next = database.get<{ sequence: number; size: number }>(
        `SELECT sequence, size ${OWN_SHARES} AND run = ?3 AND sequence > ?4 ORDER BY sequence LIMIT 1`,
        ...[this.#group, this.#self, run, latest?.last ?? 0],
      )
      if (next) return { run, latest, next }
    }
    return undefined
  }

  #one(condition: string, parameter: string): StoredSegment | undefined {
    const sql = `SELECT ${COLUMNS} FROM segments WHERE group_id = ?1 AND ${condition}`
    const row = this.#database.get<Omit<StoredSegment, 'keys'> & { keys: string }>(sql, this.#group, parameter)
    return row && { ...row, keys: JSON.parse(row.keys) }
  }
}
