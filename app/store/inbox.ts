import type { ErrorReport } from '../errors.js'
import type { Row } from '../xpath/ret.js'
import type { Changes } from './changes.js'
import type { Database, Parameter } from './database.js'

/** What a filter extracted, as it is stored. */
export interface Extract {
  /** The start of it, for lists. */
  summary: string
  /** JSON. */
  ret: string
  /** JSON: why there are no rows. */
  error: string | null
}

interface Heading {
  filter: number
  document: string
  group: string
  sender: string
  title: string
  received: number
}

export interface StoredHeading extends Heading {
  id: number
  filterName: string
  senderName: string | null
  read: 0 | 1
  starred: 0 | 1
  summary: string
}

export type StoredNotification = StoredHeading & { ret: Row[]; error: ErrorReport | undefined }

export interface InboxSelection {
  unread?: boolean
  starred?: boolean
  filter?: number
  /** Folded words. The document must have a word that starts with each. */
  words?: readonly string[]
  after?: number
  upTo?: number
  /** Ids that count as unread and starred whether or not they still are. */
  keeping?: readonly number[]
  /** Also those that are deleted, and not yet purged. */
  orRemoved?: boolean
  /** Only those received before this time. */
  before?: number
}

const HEADING = `id, filter_id AS filter, (SELECT name FROM filters WHERE filters.id = filter_id) AS filterName,
  document, group_id AS "group", sender, (SELECT name FROM members WHERE peer = sender) AS senderName,
  title, received, read, starred, summary`

/** The condition, and its parameters. Only what is asked for goes in, so that SQLite can pick an index. */
function whereOf({
  unread,
  starred,
  filter,
  words,
  after,
  upTo,
  keeping,
  orRemoved,
  before,
}: InboxSelection): [string, ...Parameter[]] {
  const conditions = [orRemoved ? 'removed >= 0' : 'removed = 0']
  const parameters: Parameter[] = []
  const add = (condition: string, parameter: Parameter): void => {
    conditions.push(condition)
    parameters.push(parameter)
  }
  const state = [unread && 'NOT read', starred !== undefined && `starred = ${Number(starred)}`]
    .filter(Boolean)
    .join(' AND ')
  if (state) add(`(${state} OR id IN (SELECT value FROM json_each(?)))`, JSON.stringify(keeping ?? []))
  if (filter !== undefined) add('filter_id = ?', filter)
  if (after) add('id > ?', after)
  if (upTo !== undefined) add('id <= ?', upTo)
  if (before !== undefined) add('received < ?', before)
  if (words) {
    add(
      'searchable_id IN (SELECT rowid FROM inbox_words WHERE inbox_words MATCH ?)',
      words.map((word) => `"${word}"*`).join(' ') || '""',
    )
  }
  return [conditions.join(' AND '), ...parameters]
}

export class InboxTable {
  readonly #database: Database
  readonly #changes: Changes

  constructor(database: Database, changes: Changes) {
    this.#database = database
    this.#changes = changes
  }

  /** One that was deleted counts, so that it does not come again. */
  has(filter: number, document: string): boolean {
    const sql = 'SELECT 1 FROM notifications WHERE document = ? AND filter_id = ?'
    return this.#database.get(sql, document, filter) !== undefined
  }

  /** Its document must have been indexed. */
  add({ filter, document, group, sender, title, received, summary, ret, error }: Heading & Extract): void {
    this.#write(
      `INSERT INTO notifications (filter_id, document, group_id, sender, title, received, summary, error, ret, searchable_id)
       VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, (SELECT id FROM searchable WHERE document = ?2))`,
      ...[filter, document, group, sender, title, received, summary],
      ...[error, ret],
    )
  }

  /** Makes a document findable by these folded words, unless it is already. */
  index(document: string, words: string): void {
    const id = this.#database.number('INSERT OR IGNORE INTO searchable (document) VALUES (?) RETURNING id', document)
    if (id > 0) this.#database.run('INSERT INTO inbox_words (rowid, words) VALUES (?, ?)', id, words)
  }

  /** Oldest first. */
  list(selection: InboxSelection, limit: number): StoredNotification[] {
    const [where, ...parameters] = whereOf(selection)
    const rows = this.#database.all<StoredHeading & { ret: string; error: string | null }>(
      `SELECT ${HEADING}, error, ret FROM notifications WHERE ${where} ORDER BY id LIMIT ?`,
      ...[...parameters, limit],
    )
    return rows.map((row) => ({
      ...row,
      ret: JSON.parse(row.ret),
      error: row.error ? JSON.parse(row.error) : undefined,
    }))
  }

  /** Newest first. */
  page(selection: InboxSelection, offset: number, limit: number): StoredHeading[] {
    const [where, ...parameters] = whereOf(selection)
    return this.#database.all(
      `SELECT ${HEADING} FROM notifications
       WHERE id IN (SELECT id FROM notifications WHERE ${where} ORDER BY id DESC LIMIT ? OFFSET ?) ORDER BY id DESC`,
      ...[...parameters, limit, offset],
    )
  }

  count(selection: InboxSelection): number {
    const [where, ...parameters] = whereOf(selection)
    return this.#database.number(`SELECT count(*) FROM notifications WHERE ${where}`, ...parameters)
  }

  unreadByFilter(): { filter: number; unread: number }[] {
    return this.#database.all(
      'SELECT filter_id AS filter, count(*) AS unread FROM notifications WHERE removed = 0 AND NOT read GROUP BY filter_id',
    )
  }

  /** The id after which only the newest `count` of the selection remain. */
  startOfNewest(selection: InboxSelection, count: number): number {
    const [where, ...parameters] = whereOf(selection)
    const sql = `SELECT id FROM notifications WHERE ${where} ORDER BY id DESC LIMIT 1 OFFSET ?`
    return this.#database.number(sql, ...parameters, count) || (selection.after ?? 0)
  }

  /** Gives how many were not so already. `removed` is a time. */
  set(selection: InboxSelection, column: 'read' | 'starred' | 'removed', value: number): number {
    const [where, ...parameters] = whereOf(selection)
    const sql = `UPDATE notifications SET ${column} = ? WHERE ${where} AND ${column} <> ?`
    return this.#write(sql, value, ...parameters, value)
  }

  /** Brings back the latest deletion that has not been purged, and gives how many that was. */
  restore(): number {
    return this.#write('UPDATE notifications SET removed = 0 WHERE removed > 0 AND removed = ?', this.lastRemoval)
  }

  get lastRemoval(): number {
    return this.#database.number('SELECT max(removed) FROM notifications WHERE removed > 0')
  }

  /** Empties those that were deleted before this time and that no action still needs. Gives the documents that the inbox no longer needs. */
  purge(before: number): string[] {
    const database = this.#database
    const documents = database.column<string>(
      `UPDATE notifications SET removed = -1, title = '', summary = '', ret = '[]'
       WHERE removed > 0 AND removed < ? AND NOT EXISTS (SELECT 1 FROM tasks WHERE notification_id = id) RETURNING document`,
      before,
    )
    const unneeded = [...new Set(documents)].filter(
      (document) => !database.get('SELECT 1 FROM notifications WHERE document = ? AND removed >= 0', document),
    )
    for (const document of unneeded) {
      const id = database.number('DELETE FROM searchable WHERE document = ? RETURNING id', document)
      database.run('DELETE FROM inbox_words WHERE rowid = ?', id)
    }
    return unneeded
  }

  #write(sql: string, ...parameters: Parameter[]): number {
    const count = this.#database.run(sql, ...parameters)
    if (count > 0) this.#changes.note('inbox')
    return count
  }
}
