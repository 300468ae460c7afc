import { useQuery } from '@tanstack/react-query'
import { Mail, MailOpen, Star, Trash2 } from 'lucide-react'
import { type ReactNode, useEffect, useMemo, useRef } from 'react'
import type { FilterInfo, Notification } from '../../app/peer/types.js'
import { api } from '../api/api.js'
import { queryClient, useFilters, useStatus } from '../api/live.js'
import { IconButton } from '../common/controls.js'
import { fullTime, memberName, sentence } from '../common/format.js'
import { useKeys } from '../common/keys.js'
import { RowsTable } from '../common/rows-table.js'
import { Failure, Notice } from '../common/states.js'
import { perform } from '../common/toasts.js'
import { DocumentViewer } from '../xml/document-viewer.js'
import type { Highlight } from '../xml/marks.js'

const MAX_ROWS_SHOWN = 200

export function Reader({ id, onDelete }: { id: string; onDelete(): void }): ReactNode {
  const queryKey = ['inbox', 'notification', id]
  const { data, error, refetch } = useQuery({
    queryKey,
    queryFn: () => api.notification(id, MAX_ROWS_SHOWN),
    gcTime: 0,
  })
  const status = useStatus()
  const notification = data?.notification
  const filter = useFilters().data?.find((each) => each.filter === notification?.filter)
  const [rows, total] = [notification?.ret, data?.rows]
  const highlight = useMemo(() => rows && highlightOf(rows, rows.length === total, filter), [rows, total, filter])

  const mark = (state: { read: boolean } | { starred: boolean }): void => {
    // Shown at once, so that a second press of the key undoes the first.
    queryClient.setQueryData(queryKey, data && { ...data, notification: { ...data.notification, ...state } })
    perform(api.mark([id], state))
  }
  const hasOpened = useRef(false)
  useEffect(() => {
    if (!notification || hasOpened.current) return
    hasOpened.current = true
    if (!notification.read) mark({ read: true })
  })
  const toggleStar = (): void => mark({ starred: !notification?.starred })
  const toggleRead = (): void => mark({ read: !notification?.read })
  useKeys({ s: toggleStar, u: toggleRead, Delete: onDelete, Backspace: onDelete })

  if (!data) return error && <Failure title="The notification cannot be opened" error={error} retry={refetch} />
  const {
    title,
    filterName,
    sender,
    senderName,
    group,
    received,
    read,
    starred,
    ret,
    document,
    error: fault,
  } = data.notification
  const groupName = status?.groups.find((each) => each.group === group)?.name
  return (
    <article className="reader">
      <header>
        <div>
          <h2 dir="auto">{title}</h2>
          <p className="quiet">
            <bdi>{filterName}</bdi> · from <bdi>{memberName(sender, senderName, status?.peer)}</bdi>
            {groupName && (
              <>
                {' '}
                in <bdi>{groupName}</bdi>
              </>
            )}{' '}
            · {fullTime(received)}
          </p>
        </div>
        <IconButton icon={Star} label="Star" shortcut="s" pressed={starred} onClick={toggleStar} />
        <IconButton
          icon={read ? Mail : MailOpen}
          label={read ? 'Mark as unread' : 'Mark as read'}
          shortcut="u"
          onClick={toggleRead}
        />
        <IconButton icon={Trash2} label="Delete" shortcut="Delete" onClick={onDelete} />
      </header>
      {fault && <Notice>{sentence(fault.message)}</Notice>}
      {ret.length > 0 && <RowsTable rows={ret} total={data.rows} />}
      <DocumentViewer document={document} title={title} highlight={highlight} />
    </article>
  )
}

/** The rows say what matched even if the filter has been edited since. Without all of them, the filter has to do. */
function highlightOf(rows: Notification['ret'], isWhole: boolean, filter: FilterInfo | undefined): Highlight {
  const ofRows = rows.map(({ path, fields }) => `(${path})/ret(${Object.keys(fields ?? {}).join(', ')})`)
  return { xpaths: filter && (rows.length === 0 || !isWhole) ? [filter.xpath] : ofRows, namespaces: filter?.namespaces }
}
