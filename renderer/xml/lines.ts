import { Kind, type NodeId, type Tree } from '../../app/xml/tree.js'

/** A tree laid out one node to a line, in parallel arrays. An end tag has a line too, and its element's id negated. */
export interface Lines {
  readonly nodes: readonly number[]
  readonly depths: readonly number[]
}

/** Whether an element needs more than one line: it holds more than a piece of text. */
export function isBranch(tree: Tree, node: NodeId): boolean {
  if (tree.kind(node) !== Kind.element) return false
  const first = tree.contentStart(node)
  const count = tree.end(node) - first
  return count > 1 || (count === 1 && tree.kind(first) !== Kind.text)
}

export function linesOf(tree: Tree, collapsed: ReadonlySet<NodeId>): Lines {
  const nodes: number[] = []
  const depths: number[] = []
  const open: NodeId[] = []
  for (let node = 1; node < tree.size; ) {
    if (tree.kind(node) !== Kind.text || /\S/.test(tree.text(node))) {
      nodes.push(node)
      depths.push(open.length)
    }
    const opens = isBranch(tree, node) && !collapsed.has(node)
    if (opens) open.push(node)
    node = opens ? tree.contentStart(node) : tree.end(node)
    for (let last = open.at(-1); last !== undefined && tree.end(last) === node; last = open.at(-1)) {
      open.pop()
      nodes.push(-last)
      depths.push(open.length)
    }
  }
  return { nodes, depths }
}

/** The line that shows a node, or the element that it is folded into. */
export function lineOf({ nodes }: Lines, node: NodeId): number {
  return Math.max(
    0,
    nodes.findLastIndex((each) => each > 0 && each <= node),
  )
}
