import { ActionTable } from './actions.js'
import { Changes } from './changes.js'
import { Database } from './database.js'
import { DocumentTable } from './documents.js'
import { FilterTable } from './filters.js'
import { GroupTable } from './groups.js'
import { InboxTable } from './inbox.js'
import { migrate } from './schema.js'
import { SourceTable } from './sources.js'

export type SettingName = 'seed' | 'port' | 'engine' | 'placement'

/** Everything that a peer keeps, in one SQLite file, so that one transaction can cover any of it. */
export class Store {
  readonly database: Database
  readonly changes = new Changes()
  readonly groups: GroupTable
  readonly documents: DocumentTable
  readonly filters: FilterTable
  readonly inbox: InboxTable
  readonly sources: SourceTable
  readonly actions: ActionTable

  constructor(path: string) {
    const database = new Database(path)
    try {
      migrate(database)
    } catch (error) {
      database.close()
      throw error
    }
    this.database = database
    this.groups = new GroupTable(database, this.changes)
    this.documents = new DocumentTable(database, this.changes)
    this.filters = new FilterTable(database, this.changes)
    this.inbox = new InboxTable(database, this.changes)
    this.sources = new SourceTable(database, this.changes)
    this.actions = new ActionTable(database, this.changes)
  }

  transaction<T>(work: () => T): T {
    return this.database.transaction(work)
  }

  setting(name: SettingName): string | undefined {
    return this.database.column<string>('SELECT value FROM settings WHERE name = ?', name)[0]
  }

  saveSetting(name: SettingName, value: string): void {
    if (this.setting(name) !== value) this.database.run('INSERT OR REPLACE INTO settings VALUES (?, ?)', name, value)
  }

  close(): void {
    this.changes.close()
    this.database.close()
  }
}
