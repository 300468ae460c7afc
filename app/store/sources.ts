import type { Changes } from './changes.js'
import type { Database } from './database.js'

export interface SourceFields {
  readonly kind: 'folder' | 'url'
  readonly target: string
  readonly group: string
  /** Nothing leaves it to the source. */
  readonly split: string | null
  /** In milliseconds. */
  readonly every: number
}

export interface SourceState {
  readonly checked: number | null
  readonly error: string | null
  /** What makes the next request conditional. */
  readonly etag: string | null
  readonly modified: string | null
}

export interface StoredSource extends SourceFields, SourceState {
  readonly id: number
  readonly shared: number
}

/** A file or feed item that a source has dealt with. */
export interface Sighting {
  readonly name: string
  /** Changes when a file does. */
  readonly mark: string
  readonly error: string | null
}

export class SourceTable {
  readonly #database: Database
  readonly #changes: Changes

  constructor(database: Database, changes: Changes) {
    this.#database = database
    this.#changes = changes
  }

  all(): StoredSource[] {
    return this.#database.all(
      'SELECT id, kind, target, group_id AS "group", split, every, shared, checked, error, etag, modified FROM sources ORDER BY id',
    )
  }

  add({ kind, target, group, split, every }: SourceFields): number {
    this.#changes.note('automation')
    return this.#database.number(
      `INSERT INTO sources (kind, target, group_id, split, every) VALUES (?1, ?2, ?3, ?4, ?5)
       ON CONFLICT DO UPDATE SET split = ?4, every = ?5, etag = NULL, modified = NULL RETURNING id`,
      ...[kind, target, group, split, every],
    )
  }

  remove(id: number): void {
    this.#changes.note('automation')
    this.#database.run('DELETE FROM sources WHERE id = ?', id)
  }

  saveState(id: number, { checked, error, etag, modified }: SourceState): void {
    this.#changes.note('automation')
    this.#database.run(
      'UPDATE sources SET checked = ?, error = ?, etag = ?, modified = ? WHERE id = ?',
      checked,
      error,
      etag,
      modified,
      id,
    )
  }

  markOf(id: number, name: string): string | undefined {
    return this.#database.column<string>('SELECT mark FROM sightings WHERE source_id = ? AND name = ?', id, name)[0]
  }

  /** Does nothing if the source has been removed meanwhile. */
  saveSightings(id: number, sightings: readonly Sighting[], { time, shared }: { time: number; shared: number }): void {
    this.#changes.note('automation')
    this.#database.transaction(() => {
      if (this.#database.run('UPDATE sources SET shared = shared + ? WHERE id = ?', shared, id) === 0) return
      for (const { name, mark, error } of sightings)
        this.#database.run('INSERT OR REPLACE INTO sightings VALUES (?, ?, ?, ?, ?)', id, name, mark, time, error)
    })
  }

  /** Forgets what was last seen before `time`, unless it is among `present`. */
  forget(id: number, time: number, present: Iterable<string>): void {
    const count = this.#database.run(
      'DELETE FROM sightings WHERE source_id = ? AND time < ? AND name NOT IN (SELECT value FROM json_each(?))',
      ...[id, time, JSON.stringify([...present])],
    )
    if (count > 0) this.#changes.note('automation')
  }

  /** What could not be shared, the latest first. */
  refusals(id: number, limit: number): { name: string; message: string }[] {
    return this.#database.all(
      'SELECT name, error AS message FROM sightings WHERE source_id = ? AND error IS NOT NULL ORDER BY time DESC LIMIT ?',
      ...[id, limit],
    )
  }

  countFailing(): number {
    return this.#database.number(
      `SELECT count(*) FROM sources WHERE error IS NOT NULL
       OR EXISTS (SELECT 1 FROM sightings WHERE source_id = id AND sightings.error IS NOT NULL)`,
    )
  }
}
