import type { ErrorReport } from '../errors.js'
import type { Row } from '../xpath/ret.js'
import type { Database } from './database.js'

export interface NewNotification {
  filter: number
  document: string
  group: string
  sender: string
  title: string
  received: number
  ret: Row[]
  error: ErrorReport | undefined
}

export interface StoredNotification extends NewNotification {
  id: number
  filterName: string
  senderName: string | null
  read: 0 | 1
}

export interface InboxSelection {
  unread?: boolean
  filter?: number
  after?: number
}

const SELECTED = 'notifications.id > ?1 AND (NOT ?2 OR NOT read) AND (?3 IS NULL OR filter_id = ?3)'

function parametersOf({ after = 0, unread = false, filter }: InboxSelection): (number | null)[] {
  return [after, Number(unread), filter ?? null]
}

export class InboxTable {
  readonly #database: Database

  constructor(database: Database) {
    this.#database = database
  }

  has(filter: number, document: string): boolean {
    return (
      this.#database.get('SELECT 1 FROM notifications WHERE document = ? AND filter_id = ?', document, filter) !==
      undefined
    )
  }

  add({ filter, document, group, sender, title, received, ret, error }: NewNotification): void {
    this.#database.run(
      'INSERT INTO notifications (filter_id, document, group_id, sender, title, received, ret, error) VALUES (?, ?, ?, ?, ?, ?, ?, ?)',
      ...[filter, document, group, sender, title, received, JSON.stringify(ret), error ? JSON.stringify(error) : null],
    )
  }

  /** Oldest first. */
  list(selection: InboxSelection, limit: number): StoredNotification[] {
    const rows = this.#database.all<Omit<StoredNotification, 'ret' | 'error'> & { ret: string; error: string | null }>(
      `SELECT notifications.id, filter_id AS filter, filters.name AS filterName, document, notifications.group_id AS "group",
         sender, (SELECT name FROM members WHERE peer = sender) AS senderName, title, received, read, error, ret
       FROM notifications JOIN filters ON filters.id = filter_id
       WHERE ${SELECTED} ORDER BY notifications.id LIMIT ?4`,
      ...[...parametersOf(selection), limit],
    )
    return rows.map((row) => ({
      ...row,
      ret: JSON.parse(row.ret),
      error: row.error ? JSON.parse(row.error) : undefined,
    }))
  }

  /** The id after which only the newest `count` of the selection remain. */
  startOfNewest(selection: InboxSelection, count: number): number {
    const sql = `SELECT id FROM notifications WHERE ${SELECTED} ORDER BY id DESC LIMIT 1 OFFSET ?4`
    return this.#database.number(sql, ...parametersOf(selection), count) || (selection.after ?? 0)
  }

  /** Says whether there is such a notification. */
  mark(id: number, read: boolean): boolean {
    return this.#database.run('UPDATE notifications SET read = ? WHERE id = ?', Number(read), id) > 0
  }

  markAll(read: boolean): number {
    return this.#database.run('UPDATE notifications SET read = ?1 WHERE read <> ?1', Number(read))
  }

  countUnread(): number {
    return this.#database.number('SELECT count(*) FROM notifications WHERE NOT read')
  }
}
