import type { Name, StartTag, XmlSink } from './events.js'
import type { Declaration } from './namespaces.js'

/** A node is its place in document order. An element's attributes come right after it, before its children. */
export type NodeId = number
export const DOCUMENT_NODE: NodeId = 0
export const NO_NODE: NodeId = -1

export const Kind = { document: 0, element: 1, text: 2, attribute: 3, comment: 4, instruction: 5 } as const

// A node is four numbers in one array:
//   HEAD        its name's index in `names`, shifted left by KIND_BITS, and its kind
//   PARENT      its parent
//   EXTENT      document and element: the node after its subtree; attribute, comment, instruction: index in `values`
//   TEXT_START  how much character data precedes it
// All character data is one string, so the string value of any element is a slice, whatever its size.
const HEAD = 0
const PARENT = 1
const EXTENT = 2
const TEXT_START = 3
const STRIDE = 4
const KIND_BITS = 3
const KIND_MASK = (1 << KIND_BITS) - 1
const INITIAL_NODES = 64

const NO_NAME: Name = { written: '', prefix: '', local: '', uri: '' }

interface TreeParts {
  cells: Int32Array
  size: number
  names: readonly Name[]
  values: readonly string[]
  text: string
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

  constructor(parts: TreeParts) {
    this.#parts = parts
    this.#cells = parts.cells
    this.size = parts.size
    this.names = parts.names
    this.characters = parts.values.reduce((sum, value) => sum + value.length, parts.text.length)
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
    return this.kind(node) <= Kind.element ? this.#cell(node, EXTENT) : node + 1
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
    if (this.kind(node) > Kind.text) return this.#parts.values[this.#cell(node, EXTENT)] ?? ''
    return this.#parts.text.slice(this.#cell(node, TEXT_START), this.#cell(this.end(node), TEXT_START))
  }

  /** The namespaces that this element itself declares. */
  declarations(node: NodeId): readonly Declaration[] {
    return this.#parts.declarations.get(node) ?? []
  }

  elementWithId(id: string): NodeId | undefined {
    return this.#parts.ids.get(id)
  }

  #cell(node: NodeId, field: number): number {
    return this.#cells[node * STRIDE + field] ?? 0
  }
}

export class TreeBuilder implements XmlSink {
  #cells = new Int32Array(INITIAL_NODES * STRIDE)
  #size = 0
  #current: NodeId = NO_NODE
  #textLength = 0
  #inText = false
  readonly #texts: string[] = []
  readonly #values: string[] = []
  readonly #nameIds = new Map<Name, number>([[NO_NAME, 0]])
  readonly #targets = new Map<string, Name>()
  readonly #declarations = new Map<NodeId, readonly Declaration[]>()
  readonly #ids = new Map<string, NodeId>()

  constructor() {
    this.#current = this.#append(Kind.document, NO_NAME)
  }

  /** The innermost open element. */
  get current(): NodeId {
    return this.#current
  }

  open({ name, attributes, declarations }: StartTag): void {
    const element = this.#append(Kind.element, name)
    this.#current = element
    if (declarations.length > 0) this.#declarations.set(element, declarations)
    for (const attribute of attributes) {
      this.#appendValue(Kind.attribute, attribute.name, attribute.value)
      if (attribute.isId && !this.#ids.has(attribute.value)) this.#ids.set(attribute.value, element)
    }
  }

  close(): void {
    this.#cells[this.#current * STRIDE + EXTENT] = this.#size
    this.#current = this.#cells[this.#current * STRIDE + PARENT] ?? NO_NODE
    this.#inText = false
  }

  text(text: string): void {
    if (text === '') return
    if (!this.#inText) this.#append(Kind.text, NO_NAME)
    this.#inText = true
    this.#texts.push(text)
    this.#textLength += text.length
  }

  comment(text: string): void {
    this.#appendValue(Kind.comment, NO_NAME, text)
  }

  instruction(target: string, body: string): void {
    const name = this.#targets.get(target) ?? { written: target, prefix: '', local: target, uri: '' }
    this.#targets.set(target, name)
    this.#appendValue(Kind.instruction, name, body)
  }

  finish(): Tree {
    const size = this.#size
    this.close()
    // One node past the end marks where the last text stops.
    this.#append(Kind.text, NO_NAME)
    return new Tree({
      cells: this.#cells,
      size,
      names: [...this.#nameIds.keys()],
      values: this.#values,
      text: this.#texts.join(''),
      declarations: this.#declarations,
      ids: this.#ids,
    })
  }

  #appendValue(kind: number, name: Name, value: string): void {
    const node = this.#append(kind, name)
    this.#cells[node * STRIDE + EXTENT] = this.#values.push(value) - 1
  }

  #append(kind: number, name: Name): NodeId {
    const at = this.#size * STRIDE
    if (at === this.#cells.length) {
      const grown = new Int32Array(at * 2)
      grown.set(this.#cells)
      this.#cells = grown
    }
    this.#cells[at + HEAD] = (this.#nameId(name) << KIND_BITS) | kind
    this.#cells[at + PARENT] = this.#current
    this.#cells[at + TEXT_START] = this.#textLength
    this.#inText = false
    return this.#size++
  }

  #nameId(name: Name): number {
    if (name === NO_NAME) return 0
    let id = this.#nameIds.get(name)
    if (id === undefined) {
      id = this.#nameIds.size
      this.#nameIds.set(name, id)
    }
    return id
  }
}
