import type { Changes } from './changes.js'
import type { Database } from './database.js'

export interface FilterFields {
  name: string
  xpath: string
  namespaces: Record<string, string>
  /** Nothing means all groups. */
  group: string | undefined
  active: boolean
}

export interface StoredFilter extends FilterFields {
  id: number
  failures: number
  lastFailure: string | undefined
}

interface FilterRow {
  id: number
  name: string
  xpath: string
  namespaces: string
  group_id: string | null
  active: number
  failures: number
  last_failure: string | null
}

function columnsOf({ name, xpath, namespaces, group, active }: FilterFields): (string | number | null)[] {
  return [name, xpath, JSON.stringify(namespaces), group ?? null, Number(active)]
}

function filterOf(row: FilterRow): StoredFilter {
  return {
    id: row.id,
    name: row.name,
    xpath: row.xpath,
    namespaces: JSON.parse(row.namespaces),
    group: row.group_id ?? undefined,
    active: row.active === 1,
    failures: row.failures,
    lastFailure: row.last_failure ?? undefined,
  }
}

export class FilterTable {
  readonly #database: Database
  readonly #changes: Changes

  constructor(database: Database, changes: Changes) {
    this.#database = database
    this.#changes = changes
  }

  all(): StoredFilter[] {
    return this.#database.all<FilterRow>('SELECT * FROM filters WHERE NOT removed ORDER BY id').map(filterOf)
  }

  add(fields: FilterFields): StoredFilter {
    this.#changes.note('filters')
    const sql = 'INSERT INTO filters (name, xpath, namespaces, group_id, active) VALUES (?, ?, ?, ?, ?) RETURNING id'
    return { ...fields, id: this.#database.number(sql, ...columnsOf(fields)), failures: 0, lastFailure: undefined }
  }

  update(filter: StoredFilter): void {
    this.#changes.note('filters')
    this.#database.run(
      'UPDATE filters SET name = ?, xpath = ?, namespaces = ?, group_id = ?, active = ?, failures = ?, last_failure = ? WHERE id = ?',
      ...[...columnsOf(filter), filter.failures, filter.lastFailure ?? null, filter.id],
    )
  }

  remove(id: number): void {
    this.#changes.note('filters')
    this.#database.run('UPDATE filters SET removed = 1 WHERE id = ?', id)
  }

  restore(id: number): StoredFilter | undefined {
    this.#changes.note('filters')
    const row = this.#database.get<FilterRow>('UPDATE filters SET removed = 0 WHERE id = ? AND removed RETURNING *', id)
    return row && filterOf(row)
  }
}
