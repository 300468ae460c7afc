import type { PublicationStorage, PublisherProgress, QueuedPublication } from '../../protocols/discovery/publisher.js'
import type { Contact, PeerId } from '../../protocols/endpoint/transport.js'
import type { Clock } from '../../protocols/environment.js'
import type { Changes } from './changes.js'
import type { Database } from './database.js'

export interface StoredGroup {
  readonly id: string
  readonly name: string
  readonly secret: Uint8Array
  readonly delivery: string
  readonly creator: PeerId | null
  readonly joined: number
}

export interface StoredSecrets {
  readonly epoch: Uint8Array | undefined
  readonly decree: Uint8Array | undefined
  readonly isUntold: boolean
}

export class GroupTable {
  readonly #database: Database
  readonly #changes: Changes

  constructor(database: Database, changes: Changes) {
    this.#database = database
    this.#changes = changes
  }

  all(): StoredGroup[] {
    return this.#database.all('SELECT id, name, secret, delivery, creator, joined FROM groups ORDER BY rowid')
  }

  add({ id, name, secret, delivery, creator, joined }: StoredGroup): void {
    this.#changes.note('settings')
    this.#database.run(
      `INSERT OR IGNORE INTO groups (id, name, secret, delivery, creator, joined, contacts) VALUES (?, ?, ?, ?, ?, ?, '[]')`,
      ...[id, name, secret, delivery, creator, joined],
    )
  }

  remove(group: string): void {
    this.#changes.note('settings')
    this.#changes.note('automation')
    this.#database.run('DELETE FROM groups WHERE id = ?', group)
    for (const table of ['logs', 'publications', 'ring_entries', 'segments', 'nestings', 'roll', 'sources']) {
      this.#database.run(`DELETE FROM ${table} WHERE group_id = ?`, group)
    }
  }

  secrets(group: string): StoredSecrets {
    const row = this.#database.get<{ epoch: Uint8Array | null; decree: Uint8Array | null; untold: number }>(
      'SELECT epoch, decree, untold FROM groups WHERE id = ?',
      group,
    )
    return { epoch: row?.epoch ?? undefined, decree: row?.decree ?? undefined, isUntold: row?.untold === 1 }
  }

  saveSecrets(group: string, { epoch, decree, isUntold }: StoredSecrets): void {
    this.#changes.note('settings')
    this.#database.run(
      'UPDATE groups SET epoch = ?, decree = ?, untold = ? WHERE id = ?',
      epoch ?? null,
      decree ?? null,
      Number(isUntold),
      group,
    )
  }

  /** Those enrolled, and those whose logs this peer has. */
  roll(group: string): PeerId[] {
    return this.#database.column(
      'SELECT peer FROM roll WHERE group_id = ?1 UNION SELECT author FROM logs WHERE group_id = ?1',
      group,
    )
  }

  enrol(group: string, peers: readonly PeerId[]): void {
    this.#database.run('INSERT OR IGNORE INTO roll SELECT ?, value FROM json_each(?)', group, JSON.stringify(peers))
  }

  contacts(group: string): Contact[] {
    return JSON.parse(this.#database.column<string>('SELECT contacts FROM groups WHERE id = ?', group)[0] ?? '[]')
  }

  saveContacts(group: string, contacts: readonly Contact[]): void {
    this.#database.run(
      'UPDATE groups SET contacts = ?1 WHERE id = ?2 AND contacts <> ?1',
      JSON.stringify(contacts),
      group,
    )
  }

  nestings(group: string): string[] {
    return this.#database.column('SELECT nesting FROM nestings WHERE group_id = ?', group)
  }

  saveNestings(group: string, nestings: readonly string[]): void {
    for (const nesting of nestings) this.#database.run('INSERT OR IGNORE INTO nestings VALUES (?, ?)', group, nesting)
  }

  nameOf(peer: PeerId): string | undefined {
    return this.#database.column<string>('SELECT name FROM members WHERE peer = ?', peer)[0]
  }

  saveName(peer: PeerId, name: string): void {
    if (this.nameOf(peer) === name) return
    this.#database.run('INSERT OR REPLACE INTO members VALUES (?, ?)', peer, name)
    for (const topic of ['settings', 'inbox', 'documents'] as const) this.#changes.note(topic)
  }
}

/** This peer's own advertisements in one group, queued for the shared index. */
export class PublicationTable implements PublicationStorage {
  readonly #database: Database
  readonly #group: string
  readonly #clock: Clock

  constructor(database: Database, group: string, clock: Clock) {
    this.#database = database
    this.#group = group
    this.#clock = clock
  }

  get progress(): PublisherProgress {
    const [json] = this.#database.column<string>('SELECT published FROM groups WHERE id = ?', this.#group)
    return json === undefined ? { serial: 0, peers: [] } : JSON.parse(json)
  }

  set progress(progress: PublisherProgress) {
    this.#database.run('UPDATE groups SET published = ? WHERE id = ?', JSON.stringify(progress), this.#group)
  }

  /** Replaces the earlier one on the same subject, and takes over its keys so that the ring's copies are replaced too. */
  queue(subject: string, { keys, bytes, lifetime }: Omit<QueuedPublication, 'serial'>): void {
    const [earlier = '[]'] = this.#database.column<string>(
      'SELECT keys FROM publications WHERE subject = ? AND group_id = ?',
      ...[subject, this.#group],
    )
    this.#database.run(
      'INSERT OR REPLACE INTO publications (group_id, subject, keys, bytes, expires) VALUES (?, ?, ?, ?, ?)',
      ...[this.#group, subject, JSON.stringify([...new Set([...keys, ...JSON.parse(earlier)])])],
      ...[bytes, this.#clock.now() + lifetime],
    )
  }

  after(serial: number, limit: number): QueuedPublication[] {
    const rows = this.#database.all<Omit<QueuedPublication, 'keys'> & { keys: string }>(
      `SELECT serial, keys, bytes, expires - ?1 AS lifetime FROM publications
       WHERE serial > ?2 AND group_id = ?3 AND expires > ?1 ORDER BY serial LIMIT ?4`,
      ...[this.#clock.now(), serial, this.#group, limit],
    )
    return rows.map((row) => ({ ...row, keys: JSON.parse(row.keys) }))
  }
}
