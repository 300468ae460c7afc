import type { Name, StartTag, XmlSink } from './events.js'
import type { Declaration } from './namespaces.js'
import { Cell, KIND_BITS, Kind, NO_NAME, NO_NODE, type NodeId, STRIDE, Tree } from './tree.js'

const INITIAL_NODES = 64

/** Adds nodes to a tree's cells, in document order. */
export class NodeWriter {
  readonly declarations = new Map<NodeId, readonly Declaration[]>()
  readonly ids = new Map<string, NodeId>()
  cells: Int32Array
  /** The innermost open element. */
  current: NodeId = NO_NODE
  readonly #source: string
  readonly #values: string[] = []
  #size = 0
  #characters = 0
  #inText = false

  constructor(source: string, cells: Int32Array) {
    this.#source = source
    this.cells = cells
    this.current = this.#append(Kind.document, 0, 0)
  }

  open(nameId: number): NodeId {
    this.current = this.#append((nameId << KIND_BITS) | Kind.element, 0, 0)
    return this.current
  }

  close(): void {
    this.cells[this.current * STRIDE + Cell.to] = this.#size
    this.current = this.cells[this.current * STRIDE + Cell.parent] ?? NO_NODE
    this.#inText = false
  }

  /** A leaf whose value stands in the source as it is. */
  span(kind: number, nameId: number, from: number, to: number): void {
    if (kind === Kind.text && this.#inText) this.value(kind, nameId, this.#source.slice(from, to))
    else {
      this.#characters += to - from
      this.#append((nameId << KIND_BITS) | kind, from, to)
    }
  }

  /** Text that follows text joins it. */
  value(kind: number, nameId: number, value: string): void {
    this.#characters += value.length
    if (kind !== Kind.text || !this.#inText) {
      this.#append((nameId << KIND_BITS) | kind, ~(this.#values.push(value) - 1), 0)
      return
    }
    const last = (this.#size - 1) * STRIDE
    const from = this.cells[last + Cell.from] ?? 0
    if (from < 0) this.#values[~from] += value
    else
      this.cells[last + Cell.from] = ~(
        this.#values.push(this.#source.slice(from, this.cells[last + Cell.to]) + value) - 1
      )
  }

  identify(id: string): void {
    if (!this.ids.has(id)) this.ids.set(id, this.current)
  }

  /** The tree gets a copy of the cells, so that they can be written again. */
  finish(names: readonly Name[]): Tree {
    this.close()
    const { declarations, ids } = this
    const cells = this.cells.slice(0, this.#size * STRIDE)
    return new Tree({
      cells,
      size: this.#size,
      names,
      source: this.#source,
      values: this.#values,
      characters: this.#characters,
      declarations,
      ids,
    })
  }

  #append(head: number, from: number, to: number): NodeId {
    const at = this.#size * STRIDE
    if (at === this.cells.length) {
      const grown = new Int32Array(at * 2)
      grown.set(this.cells)
      this.cells = grown
    }
    const { cells } = this
    cells[at + Cell.head] = head
    cells[at + Cell.parent] = this.current
    cells[at + Cell.from] = from
    cells[at + Cell.to] = to
    this.#inText = head === Kind.text
    return this.#size++
  }
}

/** Makes a tree of the reader's events. */
export class TreeBuilder implements XmlSink {
  readonly #writer = new NodeWriter('', new Int32Array(INITIAL_NODES * STRIDE))
  readonly #nameIds = new Map<Name, number>([[NO_NAME, 0]])
  readonly #targets = new Map<string, Name>()

  /** The innermost open element. */
  get current(): NodeId {
    return this.#writer.current
  }

  open({ name, attributes, declarations }: StartTag): void {
    const element = this.#writer.open(this.#idOf(name))
    if (declarations.length > 0) this.#writer.declarations.set(element, declarations)
    for (const attribute of attributes) {
      this.#writer.value(Kind.attribute, this.#idOf(attribute.name), attribute.value)
      if (attribute.isId) this.#writer.identify(attribute.value)
    }
  }

  close(): void {
    this.#writer.close()
  }

  text(text: string): void {
    if (text !== '') this.#writer.value(Kind.text, 0, text)
  }

  comment(text: string): void {
    this.#writer.value(Kind.comment, 0, text)
  }

  instruction(target: string, body: string): void {
    const name = this.#targets.get(target) ?? { written: target, prefix: '', local: target, uri: '' }
    this.#targets.set(target, name)
    this.#writer.value(Kind.instruction, this.#idOf(name), body)
  }

  finish(): Tree {
    return this.#writer.finish([...this.#nameIds.keys()])
  }

  #idOf(name: Name): number {
    let id = this.#nameIds.get(name)
    if (id === undefined) {
      id = this.#nameIds.size
      this.#nameIds.set(name, id)
    }
    return id
  }
}
