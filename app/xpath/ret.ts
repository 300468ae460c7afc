import { serialize } from '../xml/serialize.js'
import { DOCUMENT_NODE, Kind, type NodeId, type Tree } from '../xml/tree.js'
import type { Field, Filter, NodeTest } from './ast.js'
import { AT_DOCUMENT, Evaluator } from './evaluator.js'
import type { Context } from './functions.js'
import { labelOfTest } from './names.js'
import type { NodeIndex } from './node-index.js'
import { isNodeSet, lowerBound, type NodeSet } from './values.js'

/** What `ret()` extracts from one selected node. */
export interface Row {
  /** A filter that selects just this node, such as `/rss/channel/item[3]`. */
  path: string
  /** As the file writes it. Empty for text, comments and the document itself. */
  name: string
  /** XPath's string value. */
  text: string
  attributes: Record<string, string>
  /** Well-formed by itself. For text and attribute nodes, the escaped value. */
  xml: string
  /** With arguments to `ret()`: the values of each, keyed by its text. */
  fields?: Record<string, string[]>
}

/** The rows of a filter, in document order. A filter without `ret()` has none. */
export function extractRows({ expression, ret }: Filter, index: NodeIndex): Row[] {
  if (!ret) return []
  const evaluator = new Evaluator(index)
  return rowsOf(evaluator, ret, evaluator.nodes(expression, AT_DOCUMENT))
}

export function rowsOf(evaluator: Evaluator, ret: readonly Field[], nodes: NodeSet, limit = Infinity): Row[] {
  const { tree, budget, index } = evaluator
  const paths = new NodePaths(index)
  return nodes.slice(0, limit).map((node, at) => {
    const row: Row = {
      path: budget.emit(paths.of(node)),
      name: tree.name(node).written,
      text: budget.emit(tree.text(node)),
      attributes: attributesOf(tree, node),
      xml: budget.emit(serialize(tree, node)),
    }
    if (ret.length > 0) row.fields = fieldsOf(evaluator, ret, { node, position: at + 1, size: nodes.length })
    return row
  })
}

function attributesOf(tree: Tree, node: NodeId): Record<string, string> {
  const entries: [string, string][] = []
  for (let attribute = node + 1, content = tree.contentStart(node); attribute < content; attribute++) {
    entries.push([tree.name(attribute).written, tree.text(attribute)])
  }
  return Object.fromEntries(entries)
}

function fieldsOf(evaluator: Evaluator, fields: readonly Field[], context: Context): Record<string, string[]> {
  return Object.fromEntries(
    fields.map((field) => {
      const value = evaluator.value(field.value, context)
      const texts = isNodeSet(value) ? value.map((node) => evaluator.tree.text(node)) : [evaluator.stringOf(value)]
      evaluator.budget.spend(texts.length)
      return [field.key, texts.map((text) => evaluator.budget.emit(text))]
    }),
  )
}

/** Writes the path to a node, with a position wherever a name alone would select its siblings too. */
export class NodePaths {
  readonly #index: NodeIndex
  readonly #ofParents = new Map<NodeId, string>([[DOCUMENT_NODE, '']])

  constructor(index: NodeIndex) {
    this.#index = index
  }

  of(node: NodeId): string {
    if (node === DOCUMENT_NODE) return '/'
    const parent = this.#index.tree.parent(node)
    const above = this.#ofParents.get(parent) ?? this.of(parent)
    this.#ofParents.set(parent, above)
    return `${above}/${this.#step(node, parent)}`
  }

  #step(node: NodeId, parent: NodeId): string {
    const { tree } = this.#index
    const { written, prefix, local } = tree.name(node)
    const kind = tree.kind(node)
    if (kind === Kind.attribute) return `@${written}`
    let test: NodeTest = { kind: 'name', label: labelOfTest(prefix, local, {}) ?? written, written }
    if (kind === Kind.instruction) test = { kind: 'processing-instruction', target: undefined }
    else if (kind !== Kind.element) test = { kind: kind === Kind.text ? 'text' : 'comment' }
    const siblings = this.#index.childrenPassing(parent, test)
    const name = test.kind === 'name' ? written : `${test.kind}()`
    return siblings.length > 1 ? `${name}[${lowerBound(siblings, node) + 1}]` : name
  }
}
