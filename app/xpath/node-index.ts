import { Kind, type NodeId, type Tree } from '../xml/tree.js'
import type { NodeTest } from './ast.js'
import { ANY_NAME, labelsOfName } from './names.js'
import { NO_NODES, type NodeSet } from './values.js'

const KINDS = { text: Kind.text, comment: Kind.comment, 'processing-instruction': Kind.instruction } as const

/** Applies node tests to one tree, and remembers which nodes pass each, for all filters to share. */
export class NodeIndex {
  readonly tree: Tree
  readonly #rootUri: string
  readonly #elementLabels: (readonly string[])[] = []
  readonly #attributeLabels: (readonly string[])[] = []
  readonly #passing = new Map<string, NodeSet>()
  readonly #passingByParent = new Map<string, Map<NodeId, NodeId[]>>()
  #elementsByLabel: Map<string, NodeId[][]> | undefined

  constructor(tree: Tree) {
    this.tree = tree
    this.#rootUri = tree.name(tree.root).uri
  }

  /** The labels that an element or attribute answers to. */
  labels(node: NodeId): readonly string[] {
    const isElement = this.tree.kind(node) === Kind.element
    const known = isElement ? this.#elementLabels : this.#attributeLabels
    const id = this.tree.nameId(node)
    known[id] ??= labelsOfName(this.tree.name(node), isElement ? this.#rootUri : undefined)
    return known[id]
  }

  /** `principal` is the kind of node that a name selects on the axis in question. */
  passes(node: NodeId, test: NodeTest, principal: number = Kind.element): boolean {
    const kind = this.tree.kind(node)
    if (test.kind === 'name')
      return kind === principal && (test.label === ANY_NAME || this.labels(node).includes(test.label))
    if (test.kind === 'node') return true
    if (kind !== KINDS[test.kind]) return false
    return !('target' in test) || test.target === undefined || test.target === this.tree.name(node).written
  }

  /** All that pass the test, attributes and the document node aside. */
  passing(test: NodeTest): NodeSet {
    const key = keyOf(test)
    let nodes = this.#passing.get(key)
    if (!nodes) {
      nodes = test.kind === 'name' ? this.#elementsLabelled(test) : this.#scan(test)
      this.#passing.set(key, nodes)
    }
    return nodes
  }

  /** The children of `parent` that pass the test. */
  childrenPassing(parent: NodeId, test: NodeTest): NodeSet {
    const key = keyOf(test)
    let byParent = this.#passingByParent.get(key)
    if (!byParent) {
      byParent = groupBy(this.passing(test), (node) => this.tree.parent(node))
      this.#passingByParent.set(key, byParent)
    }
    return byParent.get(parent) ?? NO_NODES
  }

  #scan(test: NodeTest): NodeSet {
    const nodes: NodeId[] = []
    for (let node = 1; node < this.tree.size; node++) {
      if (this.tree.kind(node) !== Kind.attribute && this.passes(node, test)) nodes.push(node)
    }
    return nodes
  }

  #elementsLabelled(test: NodeTest & { kind: 'name' }): NodeSet {
    if (test.label === ANY_NAME) return this.#scan(test)
    this.#elementsByLabel ??= this.#groupElements()
    const groups = this.#elementsByLabel.get(test.label) ?? []
    return groups.length === 1 ? (groups[0] ?? NO_NODES) : groups.flat().sort((a, b) => a - b)
  }

  #groupElements(): Map<string, NodeId[][]> {
    const byLabel = new Map<string, NodeId[][]>()
    const elements = this.passing({ kind: 'name', label: ANY_NAME, written: ANY_NAME })
    for (const group of groupBy(elements, (node) => this.tree.nameId(node)).values()) {
      for (const label of this.labels(group[0] ?? 0)) append(byLabel, label, group)
    }
    return byLabel
  }
}

function keyOf(test: NodeTest): string {
  return test.kind === 'name'
    ? test.label
    : `(${test.kind}${'target' in test && test.target !== undefined ? ` ${test.target}` : ''})`
}

export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key)
  if (list) list.push(item)
  else lists.set(key, [item])
}

function groupBy(nodes: NodeSet, keyOfNode: (node: NodeId) => number): Map<number, NodeId[]> {
  const groups = new Map<number, NodeId[]>()
  for (const node of nodes) append(groups, keyOfNode(node), node)
  return groups
}
