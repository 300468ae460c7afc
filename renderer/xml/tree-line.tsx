import { ChevronDown, ChevronRight } from 'lucide-react'
import type { ReactNode } from 'react'
import { Kind, type NodeId, type Tree } from '../../app/xml/tree.js'
import { clip } from '../common/format.js'
import { isBranch } from './lines.js'

/** The source view has the rest. */
const MAX_TEXT_LENGTH = 5000
const MAX_ATTRIBUTES = 100

interface TreeLineProps {
  tree: Tree
  /** As in `Lines`. */
  line: number
  isFolded: boolean
  marked: ReadonlySet<NodeId>
}

/** `data-part` tells the tree what a click has hit. */
export function TreeLine({ tree, line, isFolded, marked }: TreeLineProps): ReactNode {
  const node = Math.abs(line)
  const part = (of: NodeId, kind: 'name' | 'value', className: string, text: string, isMarked: boolean): ReactNode => {
    const Tag = isMarked ? 'mark' : 'span'
    return (
      <Tag className={className} data-node={of} data-part={kind}>
        {clip(text, MAX_TEXT_LENGTH)}
      </Tag>
    )
  }
  const { written } = tree.name(node)
  const endTag = <span className="end">{`</${written}>`}</span>
  if (line < 0) return endTag
  if (tree.kind(node) === Kind.text) return part(node, 'value', 'text', tree.text(node).trim(), marked.has(node))
  if (tree.kind(node) !== Kind.element) {
    const text = clip(tree.text(node), MAX_TEXT_LENGTH)
    return (
      <span className="comment">{tree.kind(node) === Kind.comment ? `<!--${text}-->` : `<?${written} ${text}?>`}</span>
    )
  }

  const content = tree.contentStart(node)
  const attributes = Array.from({ length: Math.min(MAX_ATTRIBUTES, content - node - 1) }, (_, at) => node + 1 + at)
  const isEmpty = content === tree.end(node)
  const opens = isBranch(tree, node)
  const Chevron = isFolded ? ChevronRight : ChevronDown
  return (
    <>
      {opens && (
        <span className="fold" data-node={node} data-part="fold">
          <Chevron aria-hidden />
        </span>
      )}
      {'<'}
      {part(node, 'name', 'tag', written, marked.has(node) && (opens || isEmpty))}
      {attributes.map((attribute) => (
        <span key={attribute}>
          {' '}
          {part(attribute, 'name', 'attribute', tree.name(attribute).written, false)}="
          {part(attribute, 'value', 'string', tree.text(attribute), marked.has(attribute))}"
        </span>
      ))}
      {content - node - 1 > MAX_ATTRIBUTES && ' …'}
      {isEmpty ? '/>' : '>'}
      {!opens &&
        !isEmpty &&
        part(node, 'value', 'text', tree.text(node).trim(), marked.has(node) || marked.has(content))}
      {isFolded && '…'}
      {(isFolded || (!opens && !isEmpty)) && endTag}
    </>
  )
}
