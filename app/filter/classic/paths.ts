import { DOCUMENT_NODE, Kind, type NodeId, type Tree } from '../../xml/tree.js'
import type { NodeIndex } from '../../xpath/node-index.js'
import { Reading } from '../alphabet.js'
import { Nfa, START } from '../nfa.js'

export interface PathStep {
  readonly label: string
  readonly isDeep: boolean
}

/** Takes the elements that paths lead to, in document order. */
export type PathListener = (path: number, element: NodeId) => void

/** One of the papers' algorithms for matching structure alone. */
export interface PathIndex {
  /** Gives the path's number, which equal paths share. */
  add(steps: readonly PathStep[]): number
  run(index: NodeIndex, found: PathListener): void
}

/** A tree's elements as the start and end events that the papers' algorithms are driven by. The root is at level 1. */
export function replay(tree: Tree, start: (element: NodeId, level: number) => void, end: () => void): void {
  const open = [DOCUMENT_NODE]
  for (let node = tree.root; node < tree.size; node++) {
    if (tree.kind(node) !== Kind.element) continue
    for (; open.at(-1) !== tree.parent(node); open.pop()) end()
    start(node, open.push(node) - 1)
  }
  for (; open.length > 1; open.pop()) end()
}

/** YFilter as published: the shared NFA, run with a stack of active states. A path is its accepting state. */
export class NfaPaths implements PathIndex {
  readonly #nfa = new Nfa()
  readonly #accepts: boolean[] = []

  add(steps: readonly PathStep[]): number {
    const state = steps.reduce((from, { label, isDeep }) => this.#nfa.extend(from, label, isDeep), START)
    while (this.#accepts.length <= state) this.#accepts.push(false)
    this.#accepts[state] = true
    return state
  }

  run({ tree }: NodeIndex, found: PathListener): void {
    const nfa = this.#nfa
    const reading = new Reading(tree, nfa.alphabet)
    const stack = [nfa.start]
    const start = (element: NodeId): void => {
      const active = nfa.advance(stack.at(-1) ?? nfa.start, reading.element(element).labels)
      stack.push(active)
      for (const state of active.arrivals) if (this.#accepts[state]) found(state, element)
    }
    replay(tree, start, () => stack.pop())
  }
}
