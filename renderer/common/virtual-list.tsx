import { useVirtualizer } from '@tanstack/react-virtual'
import { type KeyboardEvent, type ReactNode, type RefObject, useEffect, useId, useRef } from 'react'

interface VirtualListProps {
  label: string
  count: number
  rowHeight: number
  /** -1 for none. */
  selected: number
  /** Scrolls to the selection when this changes. */
  selectionKey: unknown
  scroller?: RefObject<HTMLDivElement | null>
  row(index: number): ReactNode
  onSelect(index: number): void
  onScroll?(firstIndex: number): void
}

/** A list box that draws only the rows in sight. */
export function VirtualList(props: VirtualListProps): ReactNode {
  const { label, count, rowHeight, selected, selectionKey, row, onSelect, onScroll } = props
  const id = useId()
  const own = useRef<HTMLDivElement>(null)
  const scroller = props.scroller ?? own
  const virtualizer = useVirtualizer({
    count,
    getScrollElement: () => scroller.current,
    estimateSize: () => rowHeight,
    overscan: 6,
  })
  const rows = virtualizer.getVirtualItems()
  // biome-ignore lint/correctness/useExhaustiveDependencies: a selection that new rows have only pushed along must not pull the list back.
  useEffect(() => {
    if (selected >= 0) virtualizer.scrollToIndex(selected)
  }, [selectionKey])

  const onKeyDown = (event: KeyboardEvent<HTMLElement>): void => {
    const page = Math.floor(event.currentTarget.clientHeight / rowHeight)
    const moves = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: count, Home: -count }
    const move = new Map(Object.entries(moves)).get(event.key)
    if (move === undefined) return
    event.preventDefault()
    onSelect(Math.max(0, Math.min(count - 1, selected + move)))
  }
  return (
    <div
      ref={scroller}
      className="list"
      role="listbox"
      tabIndex={0}
      aria-label={label}
      aria-activedescendant={rows.some(({ index }) => index === selected) ? `${id}${selected}` : undefined}
      onKeyDown={onKeyDown}
      onScroll={({ currentTarget }) => onScroll?.(Math.floor(currentTarget.scrollTop / rowHeight))}
    >
      <div style={{ height: virtualizer.getTotalSize() }}>
        {rows.map(({ index, start }) => (
          // biome-ignore lint/a11y/useFocusableInteractive lint/a11y/useKeyWithClickEvents: the list box has the focus and takes the keys.
          <div
            key={index}
            id={`${id}${index}`}
            role="option"
            aria-selected={index === selected}
            aria-posinset={index + 1}
            aria-setsize={count}
            style={{ height: rowHeight, transform: `translateY(${start}px)` }}
            onClick={() => onSelect(index)}
          >
            {row(index)}
          </div>
        ))}
      </div>
    </div>
  )
}
