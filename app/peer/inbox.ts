import { Signal } from '../../protocols/signal.js'
import { attempt, XShareError } from '../errors.js'
import type { Share } from '../store/documents.js'
import type { InboxSelection, StoredNotification } from '../store/inbox.js'
import type { ParsedDocument } from '../xml/document.js'
import type { PeerContext } from './context.js'
import type { Filters } from './filters.js'
import type { Notification } from './types.js'

const PAGE_SIZE = 200

export interface InboxQuery {
  unread?: boolean
  /** A filter's id or name. */
  filter?: string
  /** Only those after this notification. */
  after?: string
  /** Only the newest so many. */
  limit?: number
}

/** One notification for each pair of filter and matching document. */
export class Inbox {
  readonly #context: PeerContext
  readonly #filters: Filters
  readonly #changed = new Signal()
  #isClosed = false

  /** @internal */
  constructor(context: PeerContext, filters: Filters) {
    this.#context = context
    this.#filters = filters
  }

  /** Oldest first. */
  list(query: InboxQuery = {}): Notification[] {
    return [...this.iterate(query)]
  }

  /** The same as `list`, without holding them all in memory. */
  iterate(query: InboxQuery = {}): Iterable<Notification> {
    return this.#from(this.#selectionOf(query))
  }

  /** What `list` gives, and then each new one as it comes, until `signal` aborts or the peer closes. */
  follow(query: InboxQuery = {}, signal?: AbortSignal): AsyncIterable<Notification> {
    return this.#follow(this.#selectionOf(query), signal)
  }

  /** Marks the notifications given, or all. Gives how many. If one does not exist, none is marked. */
  mark(notifications: readonly string[] | 'all', { read = true } = {}): number {
    const { store } = this.#context
    if (notifications === 'all') return store.inbox.markAll(read)
    return store.transaction(() => {
      const unknown = notifications.find((id) => !store.inbox.mark(numberOf(id), read))
      if (unknown !== undefined)
        throw new XShareError('NOT_FOUND', `there is no notification ${unknown}; see "xshare inbox"`)
      return notifications.length
    })
  }

  /** @internal The `after` that selects what the query's `limit` does now. */
  startOf(query: InboxQuery): string {
    return String(this.#selectionOf(query).after)
  }

  /** @internal Runs the filters on a document. Call it inside the transaction that records the share. */
  notify(share: Share, parsed: ParsedDocument): void {
    const { store, environment } = this.#context
    const { group, document, sender, title } = share
    const result = this.#filters.match(parsed, group)
    for (const { id, error } of result.errors) {
      environment.log.warn({ filter: String(id), document }, 'a filter ran out of its work budget')
      this.#filters.noteFailure(id, `on "${title}" (${document.slice(0, 12)}): ${error.message}`)
    }
    for (const filter of result.ids) {
      if (store.inbox.has(filter, document)) continue
      const rows = attempt(() => result.ret(filter))
      const outcome = rows instanceof XShareError ? { ret: [], error: rows.toJSON() } : { ret: rows, error: undefined }
      store.inbox.add({ filter, document, group, sender, title, received: environment.clock.now(), ...outcome })
    }
    // Followers wake in a later microtask, by which time the transaction has ended.
    if (result.ids.length > 0) this.#changed.emit()
  }

  /** @internal */
  close(): void {
    this.#isClosed = true
    this.#changed.emit()
  }

  #selectionOf({ unread, filter, after, limit }: InboxQuery): InboxSelection {
    const selection = {
      unread,
      filter: filter === undefined ? undefined : this.#filters.resolve(filter).id,
      after: after === undefined ? 0 : numberOf(after),
    }
    return limit === undefined
      ? selection
      : { ...selection, after: this.#context.store.inbox.startOfNewest(selection, limit) }
  }

  /** Moves `selection.after` along as it goes. */
  *#from(selection: InboxSelection): Generator<Notification> {
    while (!this.#isClosed) {
      const page = this.#context.store.inbox.list(selection, PAGE_SIZE)
      if (page.length === 0) return
      for (const stored of page) {
        selection.after = stored.id
        yield notificationOf(stored)
      }
    }
  }

  async *#follow(selection: InboxSelection, signal: AbortSignal | undefined): AsyncGenerator<Notification> {
    let isStale = true
    let wake: (() => void) | undefined
    const poke = (): void => {
      isStale = true
      wake?.()
    }
    const unlisten = this.#changed.on(poke)
    signal?.addEventListener('abort', poke)
    try {
      while (!this.#isClosed && !signal?.aborted) {
        if (isStale) {
          isStale = false
          yield* this.#from(selection)
        } else {
          await new Promise<void>((resolve) => {
            wake = resolve
          })
        }
      }
    } finally {
      unlisten()
      signal?.removeEventListener('abort', poke)
    }
  }
}

function numberOf(id: string): number {
  if (/^\d{1,15}$/.test(id)) return Number(id)
  throw new XShareError('USAGE', 'a notification is named by its number, as "xshare inbox" shows it')
}

function notificationOf(stored: StoredNotification): Notification {
  const { id, filter, filterName, document, title, group, sender, senderName, received, read, ret, error } = stored
  return {
    notification: String(id),
    filter: String(filter),
    filterName,
    document,
    title,
    group,
    sender,
    ...(senderName && { senderName }),
    received: new Date(received).toISOString(),
    read: read === 1,
    ret,
    ...(error && { error }),
  }
}
