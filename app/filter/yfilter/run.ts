import { DOCUMENT_NODE, Kind, type NodeId } from '../../xml/tree.js'
import type { NodeIndex } from '../../xpath/node-index.js'
import { NO_NODES, type NodeSet, toNodeSet } from '../../xpath/values.js'
import { advance, type State } from './nfa.js'

/** The elements that have one path of names from the root. The automaton cannot tell them apart. */
interface PathClass {
  readonly elements: NodeId[]
  children?: Map<number, PathClass>
}

/** One document's passage through the automaton: which states it reached, and with which elements. */
export class Run<Output> {
  readonly #reached = new Map<State<Output>, PathClass[]>()
  readonly #elements = new Map<State<Output>, NodeSet>()
  readonly #index: NodeIndex

  constructor(start: State<Output>, index: NodeIndex) {
    this.#index = index
    this.#reached.set(start, [])
    this.#descend(classify(index), start.deep ? [start, start.deep] : [start])
  }

  get states(): Iterable<State<Output>> {
    return this.#reached.keys()
  }

  hasReached(state: State<Output>): boolean {
    return this.#reached.has(state)
  }

  elementsAt(state: State<Output>): NodeSet {
    let elements = this.#elements.get(state)
    if (!elements) {
      const classes = this.#reached.get(state) ?? []
      elements = classes.length > 1 ? toNodeSet(classes.flatMap((each) => each.elements)) : classes[0]?.elements
      this.#elements.set(state, elements ?? NO_NODES)
    }
    return elements ?? NO_NODES
  }

  /** The call stack is the paper's run-time stack. The depth limit on documents keeps it short. */
  #descend(parent: PathClass, active: readonly State<Output>[]): void {
    for (const child of parent.children?.values() ?? []) {
      const next = advance(active, this.#index.labels(child.elements[0] ?? DOCUMENT_NODE))
      for (const state of next) {
        if (state.loops) continue
        const classes = this.#reached.get(state)
        if (classes) classes.push(child)
        else this.#reached.set(state, [child])
      }
      if (next.length > 0) this.#descend(child, next)
    }
  }
}

function classify({ tree }: NodeIndex): PathClass {
  const top: PathClass = { elements: [DOCUMENT_NODE] }
  const open = [top]
  for (let node = tree.root; node < tree.size; node++) {
    if (tree.kind(node) !== Kind.element) continue
    while (open.at(-1)?.elements.at(-1) !== tree.parent(node)) open.pop()
    const parent = open.at(-1) ?? top
    parent.children ??= new Map()
    let own = parent.children.get(tree.nameId(node))
    if (!own) {
      own = { elements: [] }
      parent.children.set(tree.nameId(node), own)
    }
    own.elements.push(node)
    open.push(own)
  }
  return top
}
