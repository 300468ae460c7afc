import { useQuery } from '@tanstack/react-query'
import { CircleDot, Funnel, FunnelX, Inbox, Star } from 'lucide-react'
import { type ReactNode, useMemo } from 'react'
import type { InboxQuery } from '../../app/peer/inbox.js'
import { api } from '../api/api.js'
import { useFilters } from '../api/live.js'
import { useKeys } from '../common/keys.js'
import { VirtualList } from '../common/virtual-list.js'

const ROW_HEIGHT = 32
const BUILT_IN = [
  { id: 'all', name: 'All', icon: Inbox },
  { id: 'unread', name: 'Unread', icon: CircleDot },
  { id: 'starred', name: 'Starred', icon: Star },
]

/** A list is one of the built-in ones, or a filter's id. */
export function queryOf(list: string): InboxQuery {
  if (list === 'all') return {}
  return list === 'unread' || list === 'starred' ? { [list]: true } : { filter: list }
}

export function Folders({ list, onSelect }: { list: string; onSelect(list: string): void }): ReactNode {
  const filters = useFilters().data
  const counts = useQuery({ queryKey: ['inbox', 'unread'], queryFn: api.unreadCounts }).data ?? {}
  const folders = useMemo(
    () => [
      ...BUILT_IN,
      ...(filters ?? []).map(({ filter, name, active }) => ({ id: filter, name, icon: active ? Funnel : FunnelX })),
    ],
    [filters],
  )
  const selected = folders.findIndex(({ id }) => id === list)
  const select = (index: number): void => onSelect(folders[index]?.id ?? list)
  useKeys({ J: () => select(selected + 1), K: () => select(selected - 1) })
  return (
    <section className="pane side" aria-label="Lists">
      <VirtualList
        label="Lists"
        count={folders.length}
        rowHeight={ROW_HEIGHT}
        selected={selected}
        selectionKey={list}
        onSelect={select}
        row={(index) => {
          const { id = '', name, icon: Icon = Funnel } = folders[index] ?? {}
          const unread =
            id === 'unread' ? Object.values(counts).reduce((sum, count) => sum + count, 0) : (counts[id] ?? 0)
          return (
            <div className="folder" title={name}>
              <Icon aria-hidden />
              <bdi>{name}</bdi>
              {unread > 0 && <span className="count">{unread.toLocaleString()}</span>}
            </div>
          )
        }}
      />
    </section>
  )
}
