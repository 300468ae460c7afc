import { backup, DatabaseSync, type DatabaseSyncInstance, type StatementSyncInstance } from '@photostructure/sqlite'
import { attempt, messageOf, XShareError } from '../errors.js'

export type Parameter = string | number | Uint8Array | null

/** The only file that knows which SQLite binding is in use. It offers what `node:sqlite` does. */
export class Database {
  readonly #connection: DatabaseSyncInstance
  readonly #path: string
  readonly #statements = new Map<string, StatementSyncInstance>()
  #isInTransaction = false

  constructor(path: string) {
    this.#path = path
    this.#connection = this.#guarded(() => new DatabaseSync(path))
  }

  get isOpen(): boolean {
    return this.#connection.isOpen
  }

  execute(sql: string): void {
    this.#guarded(() => this.#connection.exec(sql))
  }

  /** Gives the number of rows changed. */
  run(sql: string, ...parameters: Parameter[]): number {
    return this.#guarded(() => this.#prepared(sql).run(...parameters).changes)
  }

  all<Row>(sql: string, ...parameters: Parameter[]): Row[] {
    return this.#guarded(() => this.#prepared(sql).all(...parameters))
  }

  get<Row>(sql: string, ...parameters: Parameter[]): Row | undefined {
    return this.all<Row>(sql, ...parameters)[0]
  }

  /** The first column of each row. */
  column<Value>(sql: string, ...parameters: Parameter[]): Value[] {
    return this.all<Record<string, Value>>(sql, ...parameters).flatMap((row) => Object.values(row).slice(0, 1))
  }

  /** A count, sum or id, with 0 for none. */
  number(sql: string, ...parameters: Parameter[]): number {
    return this.column<number | null>(sql, ...parameters)[0] ?? 0
  }

  /** All of `work` or none of it, synced to disk before this returns. Inside another, it is part of that one. */
  transaction<T>(work: () => T): T {
    if (this.#isInTransaction) return work()
    this.run('BEGIN IMMEDIATE')
    this.#isInTransaction = true
    try {
      const result = work()
      this.run('COMMIT')
      return result
    } catch (error) {
      if (this.#connection.isTransaction) this.run('ROLLBACK')
      throw error
    } finally {
      this.#isInTransaction = false
    }
  }

  /** Copies it page by page, on a connection of its own and off this thread. */
  async copyTo(path: string): Promise<void> {
    const reader = this.#guarded(() => new DatabaseSync(this.#path, { readOnly: true }))
    // All in one step, since a copy in several starts over whenever the peer writes.
    await backup(reader, path, { rate: 2 ** 31 - 1 }).finally(() => reader.close())
  }

  close(): void {
    if (!this.isOpen) return
    // The binding leaves the log unmerged until its statements are collected, and a closed file should be whole by
    // itself. If this fails, the next start merges it.
    if (!this.#connection.isTransaction) attempt(() => this.execute('PRAGMA wal_checkpoint(TRUNCATE)'))
    this.#connection.close()
  }

  #prepared(sql: string): StatementSyncInstance {
    const statement = this.#statements.get(sql) ?? this.#connection.prepare(withOpaqueLimits(sql))
    this.#statements.set(sql, statement)
    return statement
  }

  #guarded<T>(work: () => T): T {
    try {
      return work()
    } catch (error) {
      const reason = messageOf(error)
      if (/database is locked/.test(reason))
        throw new XShareError('HOME_BUSY', `another process is using ${this.#path}`)
      const advice = /disk is full|disk I\/O error/.test(reason)
        ? '; see that the disk has room, and try again'
        : /malformed|not a database/.test(reason)
          ? '; the file is damaged, so use "xshare restore --replace" with a backup'
          : ''
      throw new XShareError('STORE_FAILED', `cannot use the store ${this.#path}: ${reason}${advice}`)
    }
  }
}

/** SQLite plans a statement again whenever a bare parameter for LIMIT is bound, which costs more than most queries do. */
function withOpaqueLimits(sql: string): string {
  return sql.replaceAll(/\bLIMIT (\?\d*)/g, 'LIMIT ($1 + 0)')
}
