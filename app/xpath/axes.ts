import { DOCUMENT_NODE, Kind, NO_NODE, type NodeId } from '../xml/tree.js'
import type { Axis, NodeTest } from './ast.js'
import type { Budget } from './limits.js'
import type { NodeIndex } from './node-index.js'
import { lowerBound, type NodeSet } from './values.js'

/** Returns true to stop the walk. */
export type Visitor = (node: NodeId) => boolean

/** Below this many nodes, looking through a subtree is cheaper than building an index. */
const SMALL_SUBTREE = 64

/** Walks axes over one tree. The cost follows the nodes found rather than the nodes passed over. */
export class Axes {
  readonly #index: NodeIndex
  readonly #budget: Budget

  constructor(index: NodeIndex, budget: Budget) {
    this.#index = index
    this.#budget = budget
  }

  /** Visits the nodes on `axis` that pass `test`, nearest first. Says whether the visitor stopped it. */
  walk(from: NodeId, axis: Axis, test: NodeTest, visit: Visitor): boolean {
    const { tree } = this.#index
    this.#budget.spend(1)
    switch (axis) {
      case 'self':
        return this.#offer(from, test, visit)
      case 'parent':
        return from !== DOCUMENT_NODE && this.#offer(tree.parent(from), test, visit)
      case 'ancestor':
        return this.#upFrom(tree.parent(from), test, visit)
      case 'ancestor-or-self':
        return this.#upFrom(from, test, visit)
      case 'attribute':
        return this.#attributes(from, test, visit)
      case 'child':
        return this.#children(from, test, visit)
      case 'descendant':
        return this.#between(from + 1, tree.end(from), test, visit)
      case 'descendant-or-self':
        return this.#offer(from, test, visit) || this.#between(from + 1, tree.end(from), test, visit)
      case 'following':
        return this.#between(tree.end(from), tree.size, test, visit)
      case 'preceding':
        return this.#backward(this.#index.passing(test), from, (node) => tree.end(node) <= from && visit(node))
      case 'following-sibling':
        return this.#hasSiblings(from) && this.#forward(this.#siblings(from, test), from + 1, tree.size, visit)
      case 'preceding-sibling':
        return this.#hasSiblings(from) && this.#backward(this.#siblings(from, test), from, visit)
    }
  }

  /** Visits the attributes of `from` and of all its descendants. */
  walkDeepAttributes(from: NodeId, test: NodeTest, visit: Visitor): boolean {
    const { tree } = this.#index
    for (let node = from + 1, end = tree.end(from); node < end; node++) {
      this.#budget.spend(1)
      if (tree.kind(node) === Kind.attribute && this.#index.passes(node, test, Kind.attribute) && visit(node))
        return true
    }
    return false
  }

  #offer(node: NodeId, test: NodeTest, visit: Visitor, principal?: number): boolean {
    this.#budget.spend(1)
    return this.#index.passes(node, test, principal) && visit(node)
  }

  #upFrom(start: NodeId, test: NodeTest, visit: Visitor): boolean {
    for (let node = start; node !== NO_NODE; node = this.#index.tree.parent(node)) {
      if (this.#offer(node, test, visit)) return true
    }
    return false
  }

  #attributes(element: NodeId, test: NodeTest, visit: Visitor): boolean {
    const content = this.#index.tree.contentStart(element)
    for (let node = element + 1; node < content; node++) if (this.#offer(node, test, visit, Kind.attribute)) return true
    return false
  }

  #children(parent: NodeId, test: NodeTest, visit: Visitor): boolean {
    const { tree } = this.#index
    const end = tree.end(parent)
    if (end - parent > SMALL_SUBTREE) return this.#forward(this.#index.childrenPassing(parent, test), 0, end, visit)
    for (let node = tree.contentStart(parent); node < end; node = tree.end(node)) {
      if (this.#offer(node, test, visit)) return true
    }
    return false
  }

  #between(start: NodeId, end: NodeId, test: NodeTest, visit: Visitor): boolean {
    if (end - start > SMALL_SUBTREE) return this.#forward(this.#index.passing(test), start, end, visit)
    for (let node = start; node < end; node++) {
      if (this.#index.tree.kind(node) !== Kind.attribute && this.#offer(node, test, visit)) return true
    }
    return false
  }

  #hasSiblings(node: NodeId): boolean {
    return node !== DOCUMENT_NODE && this.#index.tree.kind(node) !== Kind.attribute
  }

  #siblings(node: NodeId, test: NodeTest): NodeSet {
    return this.#index.childrenPassing(this.#index.tree.parent(node), test)
  }

  #forward(nodes: NodeSet, start: NodeId, end: NodeId, visit: Visitor): boolean {
    for (let at = lowerBound(nodes, start); at < nodes.length; at++) {
      const node = nodes[at] ?? end
      if (node >= end) break
      this.#budget.spend(1)
      if (visit(node)) return true
    }
    return false
  }

  #backward(nodes: NodeSet, before: NodeId, visit: Visitor): boolean {
    for (let at = lowerBound(nodes, before) - 1; at >= 0; at--) {
      this.#budget.spend(1)
      if (visit(nodes[at] ?? NO_NODE)) return true
    }
    return false
  }
}
