import { CHUNK_BYTES } from '../../protocols/discovery/content.js'
import type { PeerId } from '../../protocols/endpoint/transport.js'
import type { Changes } from './changes.js'
import type { Database } from './database.js'

/** What one sender last said of one document in one group. */
export interface Share {
  group: string
  document: string
  sender: PeerId
  /** Its place in the sender's logs. The run is empty until it has one. */
  run: string
  sequence: number
  title: string
  root: string
  size: number
  encoding: string
  time: number
  expires: number
  received: number
  withdrawn: boolean
}

export interface StoredShare extends Omit<Share, 'withdrawn'> {
  id: number
  withdrawn: 0 | 1
  held: 0 | 1
  senderName: string | null
}

export type ShareKey = Pick<Share, 'group' | 'document' | 'sender'>

export type LogKey = Pick<Share, 'group' | 'sender' | 'run'>
type LogRange = LogKey & { first: number; last: number }

const SELECT_SHARES = `
  SELECT id, group_id AS "group", document, sender, run, sequence, title, root, size, encoding, time, expires, received, withdrawn,
    EXISTS (SELECT 1 FROM chunks WHERE chunks.document = shares.document) AS held,
    (SELECT name FROM members WHERE peer = sender) AS senderName
  FROM shares`

/** Who has shared what, and the bytes that this peer holds. Bytes stay while a kept share or a notification needs them. */
export class DocumentTable {
  readonly #database: Database
  readonly #changes: Changes

  constructor(database: Database, changes: Changes) {
    this.#database = database
    this.#changes = changes
  }

  holds(document: string): boolean {
    return this.#database.get('SELECT 1 FROM chunks WHERE document = ? AND number = 0', document) !== undefined
  }

  bytes(document: string): Buffer | undefined {
    const chunks = this.#database.column<Uint8Array>(
      'SELECT bytes FROM chunks WHERE document = ? ORDER BY number',
      document,
    )
    return chunks.length > 0 ? Buffer.concat(chunks) : undefined
  }

  /** A chunk for a member of `group`, who may have only what is shared there. */
  chunk(group: string, document: string, number: number): Uint8Array | undefined {
    return this.#database.column<Uint8Array>(
      `SELECT bytes FROM chunks WHERE document = ?1 AND number = ?2
       AND EXISTS (SELECT 1 FROM shares WHERE document = ?1 AND group_id = ?3 AND proven AND NOT withdrawn)`,
      ...[document, number, group],
    )[0]
  }

  saveBytes(document: string, bytes: Uint8Array): void {
    for (let number = 0; number * CHUNK_BYTES < bytes.length; number++) {
      const chunk = bytes.subarray(number * CHUNK_BYTES, (number + 1) * CHUNK_BYTES)
      this.#database.run('INSERT OR IGNORE INTO chunks VALUES (?, ?, ?)', document, number, chunk)
    }
  }

  /** Whether this peer holds the bytes, and knows that they were really handed out in this group. */
  holdsFor(group: string, document: string): boolean {
    const sql = 'SELECT 1 FROM shares WHERE document = ? AND group_id = ? AND proven'
    return this.#database.get(sql, document, group) !== undefined && this.holds(document)
  }

  /** Deletes the bytes if nothing needs them any more. */
  release(document: string): void {
    this.#database.run(
      `DELETE FROM chunks WHERE document = ?1
       AND NOT EXISTS (SELECT 1 FROM shares WHERE document = ?1 AND kept)
       AND NOT EXISTS (SELECT 1 FROM notifications WHERE document = ?1 AND removed >= 0)`,
      document,
    )
  }

  find({ group, document, sender }: ShareKey): StoredShare | undefined {
    return this.#database.get(
      `${SELECT_SHARES} WHERE document = ? AND group_id = ? AND sender = ?`,
      document,
      group,
      sender,
    )
  }

  /** Records the share, unless a later word from its sender is known. Says whether this one stands. */
  save(share: Share, { hasBytes = false, unlogged = false } = {}): boolean {
    const { group, document, sender, title, root, size, encoding, time, expires, received, withdrawn } = share
    const changes = this.#database.run(
      `INSERT INTO shares (group_id, document, sender, title, root, size, encoding, time, expires, received, withdrawn, kept, proven, unlogged, run, sequence)
       VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?12, ?13, ?14, ?15)
       ON CONFLICT DO UPDATE SET title = iif(?11, title, ?4), root = ?5, size = ?6, encoding = ?7, time = ?8, expires = ?9, run = ?14, sequence = ?15,
         received = iif(kept AND time = ?8, received, ?10), withdrawn = ?11,
         kept = NOT ?11 AND (kept OR ?12), proven = proven OR ?12, unlogged = ?13 OR (unlogged AND time = ?8)
       WHERE time <= ?8`,
      ...[group, document, sender, title, root, size, encoding, time, expires, received],
      ...[withdrawn, hasBytes, unlogged].map(Number),
      ...[share.run, share.sequence],
    )
    if (withdrawn) this.release(document)
    this.#changes.note('documents')
    return changes > 0
  }

  /** Records a share that was found in an index, if it is news. */
  learn(share: Share): void {
    if ((this.find(share)?.time ?? -1) < share.time) this.save(share)
  }

  /** Own shares and withdrawals that wait to enter a log. They get their places from `first` on, and count as logged. */
  takeUnlogged(group: string, run: string, first: number, limit: number): StoredShare[] {
    const shares = this.#database.all<StoredShare>(
      `${SELECT_SHARES} WHERE unlogged AND group_id = ? ORDER BY id LIMIT ?`,
      group,
      limit,
    )
    return shares.map((share, at) => {
      this.#database.run(
        'UPDATE shares SET unlogged = 0, run = ?, sequence = ? WHERE id = ?',
        run,
        first + at,
        share.id,
      )
      return { ...share, run, sequence: first + at }
    })
  }

  /** The logs that standing shares come from, and the range of those shares in each. */
  logsOf(group: string): LogRange[] {
    // From the end of one log to the start of the next, since GROUP BY would visit every share.
    const after = ({ sender, run, last }: Pick<LogRange, 'sender' | 'run' | 'last'>): LogRange | undefined =>
      this.#database.get(
        `SELECT group_id AS "group", sender, run, sequence AS first,
           (SELECT max(sequence) FROM shares
            WHERE group_id = ?1 AND sender = start.sender AND run = start.run AND NOT withdrawn) AS last
         FROM shares AS start WHERE group_id = ?1 AND NOT withdrawn AND (sender, run, sequence) > (?2, ?3, ?4)
         ORDER BY sender, run, sequence LIMIT 1`,
        ...[group, sender, run, last],
      )
    const logs: LogRange[] = []
    for (let log = after({ sender: '', run: '', last: 0 }); log; log = after(log)) logs.push(log)
    return logs
  }

  inLog({ group, sender, run }: LogKey, first: number, last: number, limit = -1): StoredShare[] {
    return this.#database.all(
      `${SELECT_SHARES} WHERE group_id = ? AND sender = ? AND run = ? AND sequence BETWEEN ? AND ? AND NOT withdrawn ORDER BY sequence LIMIT ?`,
      ...[group, sender, run, first, last, limit],
    )
  }

  /** A sender's standing shares from before a time. */
  sharedBefore(sender: PeerId, time: number, limit: number): StoredShare[] {
    return this.#database.all(
      `${SELECT_SHARES} WHERE kept AND sender = ? AND received < ? LIMIT ?`,
      sender,
      time,
      limit,
    )
  }

  countUnlogged(group: string): number {
    return this.#database.number('SELECT count(*) FROM shares WHERE unlogged AND group_id = ?', group)
  }

  /** Shares that stand, in the order that this peer learned of them. */
  list({ group, after = 0, limit = -1 }: { group?: string; after?: number; limit?: number }): StoredShare[] {
    return this.#database.all(
      `${SELECT_SHARES} WHERE id > ?1 AND NOT withdrawn AND (?2 IS NULL OR group_id = ?2) ORDER BY id LIMIT ?3`,
      ...[after, group ?? null, limit],
    )
  }

  /** Newest first. */
  page(group: string | undefined, offset: number, limit: number): { total: number; shares: StoredShare[] } {
    const listed = 'FROM shares WHERE NOT withdrawn AND (?1 IS NULL OR group_id = ?1)'
    return {
      total: this.#database.number(`SELECT count(*) ${listed}`, group ?? null),
      shares: this.#database.all(
        `${SELECT_SHARES} WHERE id IN (SELECT id ${listed} ORDER BY id DESC LIMIT ?2 OFFSET ?3) ORDER BY id DESC`,
        ...[group ?? null, limit, offset],
      ),
    }
  }

  /** The newest share with each root element, newest first. */
  newestOfEachKind(group: string | undefined, limit: number): StoredShare[] {
    return this.#database.all(
      `${SELECT_SHARES} WHERE id IN (SELECT max(id) FROM shares WHERE NOT withdrawn AND (?1 IS NULL OR group_id = ?1) GROUP BY root)
       ORDER BY id DESC LIMIT ?2`,
      ...[group ?? null, limit],
    )
  }

  /** The encoding that its sharer insisted on, if any. */
  encodingOf(document: string): string | undefined {
    return this.#database.column<string>(
      "SELECT encoding FROM shares WHERE document = ? AND encoding <> ''",
      document,
    )[0]
  }

  sharesOf(document: string): StoredShare[] {
    return this.#database.all(`${SELECT_SHARES} WHERE document = ? AND NOT withdrawn ORDER BY id`, document)
  }

  /** Up to two known documents whose id starts with the hex digits given. */
  startingWith(prefix: string): string[] {
    return this.#database.column(
      `SELECT document FROM shares WHERE document >= ?1 AND document < ?1 || 'g' AND NOT withdrawn
       UNION SELECT document FROM chunks WHERE document >= ?1 AND document < ?1 || 'g' LIMIT 2`,
      prefix,
    )
  }

  /** Forgets a group's shares, except that `owner`'s move to the group `heir`. */
  dissolve(group: string, owner: PeerId, heir: string): void {
    this.#changes.note('documents')
    this.#database.run(
      'UPDATE OR IGNORE shares SET group_id = ?, unlogged = 0 WHERE group_id = ? AND sender = ? AND kept',
      ...[heir, group, owner],
    )
    for (const document of this.#database.column<string>(
      'DELETE FROM shares WHERE group_id = ? RETURNING document',
      group,
    )) {
      this.release(document)
    }
  }
}
