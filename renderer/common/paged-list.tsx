import { keepPreviousData, useQuery } from '@tanstack/react-query'
import { type ReactNode, type Ref, useEffect, useImperativeHandle, useLayoutEffect, useRef, useState } from 'react'
import type { Page } from '../../app/peer/types.js'
import type { PageBounds } from '../api/api.js'
import { useKeys } from './keys.js'
import { Failure } from './states.js'
import { VirtualList } from './virtual-list.js'

/** Three of these are fetched at once, with the rows in sight in the middle one. */
const PAGE_ROWS = 100

export interface PagedListHandle<Item> {
  /** What to select when the selected item goes. */
  readonly successor: Item | undefined
  readonly newest: Item | undefined
}

interface PagedListProps<Item> {
  label: string
  rowHeight: number
  queryKey: readonly unknown[]
  selectedId: string | undefined
  empty: ReactNode
  ref?: Ref<PagedListHandle<Item>>
  fetchPage(bounds: PageBounds): Promise<Page<Item>>
  idOf(item: Item): string
  row(item: Item): ReactNode
  onSelect(item: Item): void
}

/** A list of any length, newest first, of which only the part in sight is fetched. `j` and `k` move through it. */
export function PagedList<Item>(props: PagedListProps<Item>): ReactNode {
  const { label, rowHeight, queryKey, selectedId, idOf, onSelect } = props
  const scroller = useRef<HTMLDivElement>(null)
  const [page, setPage] = useState(0)
  const [awaited, setAwaited] = useState<number>()
  const listKey = JSON.stringify(queryKey)
  const offset = Math.max(0, page - 1) * PAGE_ROWS
  const { data, error, refetch } = useQuery({
    queryKey: [...queryKey, offset],
    queryFn: async () => ({ listKey, offset, ...(await props.fetchPage({ offset, count: 3 * PAGE_ROWS })) }),
    placeholderData: keepPreviousData,
    gcTime: 0,
  })
  const total = data?.total ?? 0
  const itemAt = (index: number): Item | undefined => data?.items[index - data.offset]

  // The selection keeps its place while it is scrolled out of what has been fetched.
  const selected = useRef(-1)
  const found = data?.items.findIndex((item) => idOf(item) === selectedId) ?? -1
  if (data && found >= 0) selected.current = data.offset + found
  else if (selectedId === undefined) selected.current = -1

  const select = (index: number): void => {
    const item = itemAt(index)
    if (item) onSelect(item)
    else if (index >= 0 && index < total) setAwaited(index)
  }
  useEffect(() => {
    const item = awaited === undefined ? undefined : itemAt(awaited)
    if (!item) return
    setAwaited(undefined)
    onSelect(item)
  })
  useKeys({ j: () => select(selected.current + 1), k: () => select(selected.current - 1) })

  // Rows that arrive at the top must not move the ones being read.
  const drawn = useRef({ listKey, total, newest: itemAt(0) })
  useLayoutEffect(() => {
    if (!data) return
    const { current: element } = scroller
    const isSameList = data.listKey === drawn.current.listKey
    if (!isSameList) setPage(0)
    if (element && !isSameList) element.scrollTop = 0
    else if (element && element.scrollTop > 0)
      element.scrollTop += Math.max(0, data.total - drawn.current.total) * rowHeight
    drawn.current = {
      listKey: data.listKey,
      total: data.total,
      newest: data.offset === 0 ? data.items[0] : drawn.current.newest,
    }
  }, [data, rowHeight])
  useImperativeHandle(props.ref, () => ({
    successor: itemAt(selected.current + 1) ?? itemAt(selected.current - 1),
    newest: drawn.current.newest,
  }))

  if (!data) return error && <Failure title="The list cannot be shown" error={error} retry={refetch} />
  if (total === 0) return props.empty
  return (
    <VirtualList
      {...{ label, rowHeight, scroller }}
      count={total}
      selected={awaited ?? (found >= 0 || page > 1 ? selected.current : -1)}
      selectionKey={awaited ?? selectedId}
      onSelect={select}
      onScroll={(first) => setPage(Math.floor(first / PAGE_ROWS))}
      row={(index) => {
        const item = itemAt(index)
        return item ? props.row(item) : <span className="hidden">Loading</span>
      }}
    />
  )
}
