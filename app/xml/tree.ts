import type { Name } from './events.js'
import type { Declaration } from './namespaces.js'

/** A node is its place in document order. An element's attributes come right after it, before its children. */
export type NodeId = number
export const DOCUMENT_NODE: NodeId = 0
export const NO_NODE: NodeId = -1

export const Kind = { document: 0, element: 1, text: 2, attribute: 3, comment: 4, instruction: 5 } as const

// A node is four numbers in one array:
//   HEAD    its name's index in `names`, shifted left by KIND_BITS, and its kind
//   PARENT  its parent
//   FROM    a leaf: where its value starts in `source`, or else the complement of its index in `values`
//   TO      a leaf: where its value ends in `source`; the document or an element: the node after its subtree
// So no string is made for a value until something reads it.
export const Cell = { head: 0, parent: 1, from: 2, to: 3 } as const
export const STRIDE = 4
export const KIND_BITS = 3
const KIND_MASK = (1 << KIND_BITS) - 1
const { head: HEAD, parent: PARENT, from: FROM, to: TO } = Cell

export const NO_NAME: Name = { written: '', prefix: '', local: '', uri: '' }

export interface TreeParts {
  cells: Int32Array
  size: number
  /** The first is `NO_NAME`. */
  names: readonly Name[]
  source: string
  values: readonly string[]
  characters: number
  declarations: ReadonlyMap<NodeId, readonly Declaration[]>
  ids: ReadonlyMap<string, NodeId>
}

/** A parsed document in XPath's data model. */
export class Tree {
  /** The number of nodes. */
  readonly size: number
  /** The distinct names, by `nameId`. */
  readonly names: readonly Name[]
  readonly root: NodeId
  /** The characters in all text and values. */
  readonly characters: number
  readonly #cells: Int32Array
  readonly #parts: TreeParts
  /** All character data as one string, so that any element's value is a slice. Made when one first needs it. */
  #joined: { text: string; starts: Int32Array } | undefined

  constructor(parts: TreeParts) {
    this.#parts = parts
    this.#cells = parts.cells
    this.size = parts.size
    this.names = parts.names
    this.characters = parts.characters
    let root = DOCUMENT_NODE + 1
    while (root < this.size && this.kind(root) !== Kind.element) root++
    this.root = root
  }

  kind(node: NodeId): number {
    return this.#cell(node, HEAD) & KIND_MASK
  }

  nameId(node: NodeId): number {
    return this.#cell(node, HEAD) >> KIND_BITS
  }

  name(node: NodeId): Name {
    return this.names[this.nameId(node)] ?? NO_NAME
  }

  parent(node: NodeId): NodeId {
    return this.#cell(node, PARENT)
  }

  /** The first node after this one and all that it contains. */
  end(node: NodeId): NodeId {
    return this.kind(node) <= Kind.element ? this.#cell(node, TO) : node + 1
  }

  /** The first node after this one's attributes: its first child, or else `end(node)`. */
  contentStart(node: NodeId): NodeId {
    const end = this.end(node)
    let next = node + 1
    while (next < end && this.kind(next) === Kind.attribute) next++
    return next
  }

  /** XPath's string value. */
  text(node: NodeId): string {
    if (this.kind(node) > Kind.element) {
      const from = this.#cell(node, FROM)
      return from < 0 ? (this.#parts.values[~from] ?? '') : this.#parts.source.slice(from, this.#cell(node, TO))
    }
    const first = this.contentStart(node)
    const end = this.end(node)
    if (first === end) return ''
    if (first + 1 === end && this.kind(first) === Kind.text) return this.text(first)
    this.#joined ??= this.#join()
    return this.#joined.text.slice(this.#joined.starts[node], this.#joined.starts[end])
  }

  /** The namespaces that this element itself declares. */
  declarations(node: NodeId): readonly Declaration[] {
    return this.#parts.declarations.get(node) ?? []
  }

  elementWithId(id: string): NodeId | undefined {
    return this.#parts.ids.get(id)
  }

  #join(): { text: string; starts: Int32Array } {
    const starts = new Int32Array(this.size + 1)
    const texts: string[] = []
    for (let node = 0, length = 0; node < this.size; node++) {
      if (this.kind(node) === Kind.text) {
        const text = this.text(node)
        texts.push(text)
        length += text.length
      }
      starts[node + 1] = length
    }
    return { text: texts.join(''), starts }
  }

  #cell(node: NodeId, field: number): number {
    return this.#cells[node * STRIDE + field] ?? 0
  }
}
