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

export class FilterTable {
  readonly #database: Database

  constructor(database: Database) {
    this.#database = database
  }

  all(): StoredFilter[] {
    return this.#database.all<FilterRow>('SELECT * FROM filters WHERE NOT removed ORDER BY id').map((row) => ({
      id: row.id,
      name: row.name,
      xpath: row.xpath,
      namespaces: JSON.parse(row.namespaces),
      group: row.group_id ?? undefined,
      active: row.active === 1,
      failures: row.failures,
      lastFailure: row.last_failure ?? undefined,
    }))
  }

  add(fields: FilterFields): StoredFilter {
    const sql = 'INSERT INTO filters (name, xpath, namespaces, group_id, active) VALUES (?, ?, ?, ?, ?) RETURNING id'
    return { ...fields, id: this.#database.number(sql, ...columnsOf(fields)), failures: 0, lastFailure: undefined }
  }

  update(filter: StoredFilter): void {
    this.#database.run(
      'UPDATE filters SET name = ?, xpath = ?, namespaces = ?, group_id = ?, active = ?, failures = ?, last_failure = ? WHERE id = ?',
      ...[...columnsOf(filter), filter.failures, filter.lastFailure ?? null, filter.id],
    )
  }

  remove(id: number): void {
    this.#database.run('UPDATE filters SET removed = 1 WHERE id = ?', id)
  }
}
