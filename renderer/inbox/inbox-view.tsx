import { BookOpen, Inbox, SearchX, Star } from 'lucide-react'
import { type ReactNode, useRef, useState } from 'react'
import type { InboxQuery, InboxTarget } from '../../app/peer/inbox.js'
import type { InboxEntry } from '../../app/peer/types.js'
import { api } from '../api/api.js'
import { useFilters } from '../api/live.js'
import { Menu, SearchBox, useSettled } from '../common/controls.js'
import { saveFile } from '../common/files.js'
import { briefTime, counted } from '../common/format.js'
import { useKeys } from '../common/keys.js'
import { PagedList, type PagedListHandle } from '../common/paged-list.js'
import { amend, go, type Params } from '../common/route.js'
import { Empty } from '../common/states.js'
import { perform, tell } from '../common/toasts.js'
import { Folders, queryOf } from './folders.js'
import { Reader } from './reader.js'

const ROW_HEIGHT = 78
const SEARCH_DELAY_MS = 120
/** How many of those opened stay in the Unread and Starred lists until the list is left. */
const MAX_KEPT = 300

export function InboxView({ params: { list = 'all', open } }: { params: Params }): ReactNode {
  const [typed, setTyped] = useState('')
  const search = useSettled(typed.trim(), SEARCH_DELAY_MS) || undefined
  const query: InboxQuery = { ...queryOf(list), search }
  const entries = useRef<PagedListHandle<InboxEntry>>(null)
  const kept = useRef({ list, ids: new Set<string>() })
  if (kept.current.list !== list) kept.current = { list, ids: new Set() }
  if (open && /^\d+$/.test(open)) kept.current.ids.add(open)

  /** What arrives after the user last saw the list is left alone. */
  const seen = (): InboxQuery => ({ ...query, upTo: entries.current?.newest?.notification ?? '0' })
  const markAllRead = (): void => perform(api.mark(seen(), { read: true }))
  const remove = async (target: InboxTarget, next?: string): Promise<void> => {
    amend({ open: next })
    const { removed } = await api.removeNotifications(target)
    if (removed > 0) tell(`Deleted ${counted(removed, 'notification')}.`, api.restoreNotifications)
    else tell('Nothing was deleted. Notifications with a star stay.')
  }
  const exportAs = (format: 'csv' | 'json'): void =>
    perform(api.exportInbox(query, format).then((blob) => saveFile(blob, 'XShare inbox', format)))
  useKeys({ A: markAllRead })

  return (
    <div className="panes inbox">
      <Folders list={list} onSelect={(chosen) => go('inbox', { list: chosen })} />
      <section className="pane" aria-label="Notifications">
        <div className="toolbar">
          <SearchBox label="Search the inbox" value={typed} onChange={setTyped} />
          <Menu
            label="More for this list"
            actions={{
              'Mark all as read': markAllRead,
              'Export as CSV': () => exportAs('csv'),
              'Export as JSON': () => exportAs('json'),
              ...(!query.starred && { 'Clear all but starred': () => perform(remove({ ...seen(), starred: false })) }),
            }}
          />
        </div>
        <PagedList
          ref={entries}
          label="Notifications"
          rowHeight={ROW_HEIGHT}
          queryKey={['inbox', 'page', query]}
          fetchPage={(bounds) =>
            api.inboxPage({ ...query, ...bounds, keeping: [...kept.current.ids].slice(-MAX_KEPT).join() || undefined })
          }
          idOf={({ notification }) => notification}
          selectedId={open}
          onSelect={({ notification }) => amend({ open: notification })}
          row={(entry) => <Entry entry={entry} />}
          empty={<NoNotifications query={query} />}
        />
      </section>
      <section className="pane" aria-label="Reader">
        {open ? (
          <Reader
            key={open}
            id={open}
            onDelete={() => perform(remove([open], entries.current?.successor?.notification))}
          />
        ) : (
          <Empty icon={BookOpen} title="Nothing is open">
            <p>
              Choose a notification, or move through them with <kbd>j</kbd> and <kbd>k</kbd>.
            </p>
          </Empty>
        )}
      </section>
    </div>
  )
}

function Entry({
  entry: { title, summary, filterName, senderName, received, read, starred },
}: {
  entry: InboxEntry
}): ReactNode {
  return (
    <div className="entry" data-unread={!read}>
      <div className="line">
        {!read && <span className="hidden">Unread:</span>}
        <bdi className="title">{title}</bdi>
        {starred && <Star className="star" role="img" aria-label="Starred" />}
        <time dateTime={received}>{briefTime(received)}</time>
      </div>
      {summary && <bdi className="summary">{summary}</bdi>}
      <div className="detail">
        <bdi>{filterName}</bdi>
        {senderName && (
          <>
            {' '}
            · <bdi>{senderName}</bdi>
          </>
        )}
      </div>
    </div>
  )
}

function NoNotifications({ query }: { query: InboxQuery }): ReactNode {
  const hasFilters = useFilters().data?.length !== 0
  if (query.search) {
    return (
      <Empty icon={SearchX} title="Nothing found">
        <p>No document in this list has all of those words.</p>
      </Empty>
    )
  }
  if (query.starred) {
    return (
      <Empty icon={Star} title="Nothing is starred">
        <p>
          Press <kbd>s</kbd> on a notification to keep it here.
        </p>
      </Empty>
    )
  }
  return (
    <Empty icon={Inbox} title={query.unread && hasFilters ? 'All is read' : 'No notifications yet'}>
      <p>
        {hasFilters
          ? 'They arrive here as shared documents match your filters.'
          : 'A filter says which documents you want to hear of.'}
      </p>
      {!hasFilters && (
        <button type="button" className="primary" onClick={() => go('filters', { open: 'new' })}>
          Make a filter
        </button>
      )}
    </Empty>
  )
}
