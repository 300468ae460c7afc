import { XShareError } from '../errors.js'
import type { Share } from '../store/documents.js'
import type { InboxSelection, StoredHeading, StoredNotification } from '../store/inbox.js'
import { wordsOf } from '../xpath/words.js'
import type { PeerContext } from './context.js'
import type { Examination } from './examining/examiner.js'
import type { Filters } from './filters.js'
import type { InboxEntry, Notification, Page } from './types.js'

const PAGE_SIZE = 200
const MAX_QUERY_WORDS = 32

export interface InboxQuery {
  unread?: boolean
  /** Only those with a star, or only those without. */
  starred?: boolean
  /** A filter's id or name. */
  filter?: string
  /** Only those whose document has a word that starts with each of these. */
  search?: string
  /** Only those after this notification. */
  after?: string
  /** Only those up to this notification. */
  upTo?: string
  /** Only the newest so many. */
  limit?: number
}

/** Notifications by their ids, all of them, or those that a query selects. */
export type InboxTarget = readonly string[] | 'all' | InboxQuery

/** One notification for each pair of filter and matching document. */
export class Inbox {
  readonly #context: PeerContext
  readonly #filters: Filters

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

  /** Sets the states given, by default `read`. Gives how many changed. If an id does not exist, none does. */
  mark(target: InboxTarget, { read, starred }: { read?: boolean; starred?: boolean } = {}): number {
    const { inbox } = this.#context.store
    return this.#change(target, (selection) => {
      if (starred === undefined) return inbox.set(selection, 'read', Number(read ?? true))
      // Either change could take a notification out of the selection before the other is made.
      if (read !== undefined) throw new XShareError('USAGE', 'set read or starred, not both at once')
      return inbox.set(selection, 'starred', Number(starred))
    })
  }

  /** Deletes notifications, and gives how many. Their filters do not report those documents again. */
  remove(target: InboxTarget): number {
    const { store, environment } = this.#context
    const time = Math.max(environment.clock.now(), store.inbox.lastRemoval + 1)
    return this.#change(target, (selection) => store.inbox.set(selection, 'removed', time))
  }

  /** Undoes the latest `remove`, for at least ten minutes after it. Gives how many came back. */
  restore(): number {
    return this.#context.store.inbox.restore()
  }

  /** @internal */
  get(id: string, { orRemoved = false } = {}): Notification {
    const [notification] = this.#from({ ...this.#justOne(id), orRemoved })
    if (!notification) throw notFound(id)
    return notification
  }

  /** @internal Newest first, without rows. Those in `keeping` stay in the list though they have been read or unstarred. */
  page(query: InboxQuery & { offset: number; count: number; keeping?: readonly string[] }): Page<InboxEntry> {
    const { inbox } = this.#context.store
    const selection = { ...this.#selectionOf(query), keeping: query.keeping?.map(numberOf) }
    const items = inbox.page(selection, query.offset, query.count)
    return {
      total: inbox.count(selection),
      items: items.map((each) => ({ ...headingOf(each), summary: each.summary })),
    }
  }

  /** @internal By filter id. */
  unreadCounts(): Record<string, number> {
    return Object.fromEntries(this.#context.store.inbox.unreadByFilter().map(({ filter, unread }) => [filter, unread]))
  }

  /** @internal The `after` that selects what the query's `limit` does now. */
  startOf(query: InboxQuery): string {
    return String(this.#selectionOf(query).after)
  }

  /** @internal Call it inside the transaction that records the share. Gives how many notifications are new. */
  notify(
    { group, document, sender, title }: Pick<Share, 'group' | 'document' | 'sender' | 'title'>,
    { matches, failures, words }: Examination,
  ): number {
    const { store, environment } = this.#context
    for (const { filter, message } of failures) {
      environment.log.warn({ filter: String(filter), document }, 'a filter ran out of its work budget')
      this.#filters.noteFailure(filter, `on "${title}" (${document.slice(0, 12)}): ${message}`)
    }
    // A filter may have been switched off while the document was being examined.
    const fresh = matches.filter(({ filter }) => this.#filters.isActive(filter) && !store.inbox.has(filter, document))
    if (fresh.length > 0) store.inbox.index(document, words)
    for (const match of fresh)
      store.inbox.add({ ...match, document, group, sender, title, received: environment.clock.now() })
    return fresh.length
  }

  #selectionOf({ unread, starred, filter, search, after, upTo, limit }: InboxQuery): InboxSelection {
    const selection = {
      unread,
      starred,
      filter: filter === undefined ? undefined : this.#filters.resolve(filter).id,
      words: search?.trim() ? wordsOf(search).slice(0, MAX_QUERY_WORDS) : undefined,
      after: after === undefined ? 0 : numberOf(after),
      upTo: upTo === undefined ? undefined : numberOf(upTo),
    }
    return limit === undefined
      ? selection
      : { ...selection, after: this.#context.store.inbox.startOfNewest(selection, limit) }
  }

  #justOne(id: string): InboxSelection {
    return { after: numberOf(id) - 1, upTo: numberOf(id) }
  }

  #change(target: InboxTarget, change: (selection: InboxSelection) => number): number {
    const { store } = this.#context
    if (target === 'all') return change({})
    if (!(Symbol.iterator in target)) return change(this.#selectionOf(target))
    const unknown = target.find((id) => store.inbox.count(this.#justOne(id)) === 0)
    if (unknown !== undefined) throw notFound(unknown)
    return store.transaction(() => target.reduce((count, id) => count + change(this.#justOne(id)), 0))
  }

  /** Moves `selection.after` along as it goes. */
  *#from(selection: InboxSelection): Generator<Notification> {
    const { store } = this.#context
    while (store.database.isOpen) {
      const page = store.inbox.list(selection, PAGE_SIZE)
      if (page.length === 0) return
      for (const stored of page) {
        selection.after = stored.id
        yield notificationOf(stored)
      }
    }
  }

  async *#follow(selection: InboxSelection, signal: AbortSignal | undefined): AsyncGenerator<Notification> {
    for await (const topics of this.#context.store.changes.watch(signal)) {
      if (topics.includes('inbox')) yield* this.#from(selection)
    }
  }
}

function numberOf(id: string): number {
  if (/^\d{1,15}$/.test(id)) return Number(id)
  throw new XShareError('USAGE', 'a notification is named by its number, as "xshare inbox" shows it')
}

function notFound(id: string): XShareError {
  return new XShareError('NOT_FOUND', `there is no notification ${id}; see "xshare inbox"`)
}

function headingOf(stored: StoredHeading): Omit<Notification, 'ret' | 'error'> {
  const { id, filter, filterName, document, title, group, sender, senderName, received, read, starred } = stored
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
    starred: starred === 1,
  }
}

function notificationOf(stored: StoredNotification): Notification {
  return { ...headingOf(stored), ret: stored.ret, ...(stored.error && { error: stored.error }) }
}
