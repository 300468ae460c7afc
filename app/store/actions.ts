import type { Changes } from './changes.js'
import type { Database } from './database.js'

/** What an action does with a notification. */
export type Deed =
  | { readonly kind: 'save'; readonly folder: string; readonly content: 'document' | 'ret' }
  | { readonly kind: 'run'; readonly command: readonly string[]; readonly input: 'notification' | 'document' }
  | { readonly kind: 'post'; readonly url: string; readonly secret: string }

export interface StoredAction {
  readonly id: number
  readonly filter: number
  readonly filterName: string
  readonly deed: Deed
  readonly done: number
}

/** One action's work on one notification. A trigger queues it in the transaction that writes the notification. */
export interface Task {
  readonly action: number
  readonly notification: number
  readonly attempts: number
  /** Nothing once it has been given up. */
  readonly due: number | null
}

export class ActionTable {
  readonly #database: Database
  readonly #changes: Changes

  constructor(database: Database, changes: Changes) {
    this.#database = database
    this.#changes = changes
  }

  /** Those of a removed filter stay while they have work left, and come back with the filter. */
  all(): StoredAction[] {
    const rows = this.#database.all<Omit<StoredAction, 'deed'> & { deed: string }>(
      `SELECT actions.id, filter_id AS filter, name AS filterName, deed, done FROM actions JOIN filters ON filters.id = filter_id
       WHERE NOT removed OR EXISTS (SELECT 1 FROM tasks WHERE action_id = actions.id) ORDER BY actions.id`,
    )
    return rows.map((row) => ({ ...row, deed: JSON.parse(row.deed) }))
  }

  add(filter: number, deed: Deed): number {
    this.#changes.note('automation')
    return this.#database.number(
      'INSERT INTO actions (filter_id, deed) VALUES (?, ?) RETURNING id',
      filter,
      JSON.stringify(deed),
    )
  }

  remove(id: number): void {
    this.#write('DELETE FROM actions WHERE id = ?', id)
  }

  /** The task that is due first. */
  next(action: number): Task | undefined {
    return this.#database.get(
      `SELECT action_id AS action, notification_id AS notification, attempts, due FROM tasks
       WHERE action_id = ? AND due IS NOT NULL ORDER BY due, notification_id LIMIT 1`,
      action,
    )
  }

  finish({ action, notification }: Task): void {
    this.#database.transaction(() => {
      this.#write('DELETE FROM tasks WHERE action_id = ? AND notification_id = ?', action, notification)
      this.#write('UPDATE actions SET done = done + 1 WHERE id = ?', action)
    })
  }

  fail({ action, notification, attempts, due }: Task, error: string): void {
    this.#write(
      'UPDATE tasks SET attempts = ?, due = ?, error = ? WHERE action_id = ? AND notification_id = ?',
      ...[attempts, due, error, action, notification],
    )
  }

  /** Makes all of an action's tasks due, also those that were given up. */
  retry(action: number): void {
    this.#write('UPDATE tasks SET attempts = 0, due = 0 WHERE action_id = ?', action)
  }

  counts(action: number): { waiting: number; failed: number } {
    const sql = 'SELECT count(due) AS waiting, count(*) - count(due) AS failed FROM tasks WHERE action_id = ?'
    return this.#database.get(sql, action) ?? { waiting: 0, failed: 0 }
  }

  /** The oldest notifications on which the action has failed, and why. */
  failures(action: number, limit: number): { notification: number; attempts: number; message: string }[] {
    return this.#database.all(
      `SELECT notification_id AS notification, attempts, error AS message FROM tasks
       WHERE action_id = ? AND error IS NOT NULL ORDER BY notification_id LIMIT ?`,
      ...[action, limit],
    )
  }

  countFailing(): number {
    return this.#database.number('SELECT count(DISTINCT action_id) FROM tasks WHERE error IS NOT NULL')
  }

  noteSaved(content: string, time: number): void {
    this.#database.run('INSERT OR REPLACE INTO saved VALUES (?, ?)', content, time)
  }

  /** Whether an action has written a file with this hash. */
  hasSaved(content: string): boolean {
    return this.#database.get('SELECT 1 FROM saved WHERE content = ?', content) !== undefined
  }

  #write(sql: string, ...parameters: (string | number | null)[]): void {
    this.#changes.note('automation')
    this.#database.run(sql, ...parameters)
  }
}
