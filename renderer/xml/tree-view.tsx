import { useVirtualizer } from '@tanstack/react-virtual'
import { type KeyboardEvent, type MouseEvent, type ReactNode, useEffect, useId, useMemo, useRef, useState } from 'react'
import type { NodeId, Tree } from '../../app/xml/tree.js'
import { isBranch, lineOf, linesOf } from './lines.js'
import type { Marks } from './marks.js'
import { TreeLine } from './tree-line.js'

const LINE_HEIGHT = 21
const INDENT = 16
/** Deeper lines are not pushed further right. */
const MAX_INDENTS = 24

interface TreeViewProps {
  tree: Tree
  marks: Marks
  /** The node to bring into sight. */
  target: NodeId | undefined
  onPick(node: NodeId, wantsValue: boolean): void
}

export function TreeView({ tree, marks, target, onPick }: TreeViewProps): ReactNode {
  const id = useId()
  const scroller = useRef<HTMLDivElement>(null)
  const [collapsed, setCollapsed] = useState<ReadonlySet<NodeId>>(new Set())
  const [cursor, setCursor] = useState(0)
  const lines = useMemo(() => linesOf(tree, collapsed), [tree, collapsed])
  const count = lines.nodes.length
  const virtualizer = useVirtualizer({
    count,
    getScrollElement: () => scroller.current,
    estimateSize: () => LINE_HEIGHT,
    overscan: 12,
  })
  const shown = virtualizer.getVirtualItems()

  // biome-ignore lint/correctness/useExhaustiveDependencies: folding an element must not scroll back to the target.
  useEffect(() => {
    if (target === undefined) return
    const line = lineOf(lines, target)
    setCursor(line)
    virtualizer.scrollToIndex(Math.max(0, line - 2), { align: 'start' })
  }, [target])

  const fold = (node: NodeId, isFolded = !collapsed.has(node)): void => {
    if (isBranch(tree, node))
      setCollapsed(new Set(isFolded ? [...collapsed, node] : [...collapsed].filter((each) => each !== node)))
  }
  const moveTo = (line: number, direction: 1 | -1): void => {
    let next = line
    while ((lines.nodes[next] ?? 0) < 0) next += direction
    if (lines.nodes[next] === undefined) return
    setCursor(next)
    virtualizer.scrollToIndex(next)
  }
  const onKeyDown = (event: KeyboardEvent): void => {
    const node = Math.abs(lines.nodes[cursor] ?? tree.root)
    const actions = {
      ArrowDown: () => moveTo(cursor + 1, 1),
      ArrowUp: () => moveTo(cursor - 1, -1),
      Home: () => moveTo(0, 1),
      End: () => moveTo(count - 1, -1),
      ArrowRight: () => fold(node, false),
      ArrowLeft: () =>
        isBranch(tree, node) && !collapsed.has(node) ? fold(node) : moveTo(lineOf(lines, tree.parent(node)), 1),
      Enter: () => onPick(node, true),
    }
    const action = new Map(Object.entries(actions)).get(event.key)
    if (action) event.preventDefault()
    action?.()
  }
  const onClick = ({ target: clicked }: MouseEvent): void => {
    const { node, part } = (clicked instanceof Element && clicked.closest<HTMLElement>('[data-part]')?.dataset) || {}
    if (part === 'fold') fold(Number(node))
    // The end of a drag that selects text is no click on it.
    else if (part && getSelection()?.isCollapsed !== false) onPick(Number(node), part === 'value')
  }

  return (
    <div
      ref={scroller}
      className="tree"
      role="tree"
      tabIndex={0}
      aria-label="Document"
      aria-activedescendant={shown.some(({ index }) => index === cursor) ? `${id}${cursor}` : undefined}
      {...{ onKeyDown, onClick }}
    >
      <div style={{ height: virtualizer.getTotalSize() }}>
        {shown.map(({ index, start }) => {
          const [node = 0, depth = 0] = [lines.nodes[index], lines.depths[index]]
          return (
            // biome-ignore lint/a11y/useFocusableInteractive: the tree has the focus and takes the keys.
            <div
              key={index}
              ref={virtualizer.measureElement}
              id={`${id}${index}`}
              role="treeitem"
              aria-hidden={node < 0 || undefined}
              aria-level={depth + 1}
              aria-selected={index === cursor}
              aria-expanded={node > 0 && isBranch(tree, node) ? !collapsed.has(node) : undefined}
              data-index={index}
              data-matched={isInMatch(tree, marks, Math.abs(node)) || undefined}
              style={{
                transform: `translateY(${start}px)`,
                paddingLeft: (Math.min(depth, MAX_INDENTS) + 1.75) * INDENT,
              }}
            >
              <TreeLine tree={tree} line={node} isFolded={collapsed.has(node)} marked={marks.all} />
            </div>
          )
        })}
      </div>
    </div>
  )
}

/** Shading everything would show nothing, so a match of the root element does not reach its content. */
function isInMatch(tree: Tree, { all }: Marks, node: NodeId): boolean {
  for (let each = node; each > tree.root; each = tree.parent(each)) if (all.has(each)) return true
  return all.has(node)
}
