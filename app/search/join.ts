import { DOCUMENT, END, LEVEL, type Postings, START, STRIDE } from './postings.js'
import type { Twig } from './twig.js'

/** A posting whose node the sweep is inside. */
interface Open {
  readonly node: number
  readonly end: number
  readonly level: number
  /** A bit for each twig node that has been matched below it. */
  found: number
  /** The next open posting of the same twig node, further out. */
  readonly outer: Open | undefined
}

/**
 * The documents that have the twig, given the postings of each of its nodes. It is holistic: one sweep over all lists
 * together, with a stack, and no intermediate result.
 */
export function joinTwig(twig: Twig, lists: readonly Postings[]): number[] {
  const cursors = twig.map(() => 0)
  const cell = (node: number, field: number): number => lists[node]?.[(cursors[node] ?? 0) + field] ?? Infinity
  const advance = (node: number): void => {
    cursors[node] = (cursors[node] ?? 0) + STRIDE
  }
  const documents: number[] = []
  for (let document = 0; document < Infinity; ) {
    for (const node of twig.keys()) while (cell(node, DOCUMENT) < document) advance(node)
    const furthest = Math.max(...twig.map((_, node) => cell(node, DOCUMENT)))
    if (furthest > document) {
      document = furthest
      continue
    }
    const sweep = new Sweep(twig)
    while (!sweep.isMatched) {
      // At a tie the parent goes first, since a word may be at its attribute's own node.
      let next = -1
      for (const node of twig.keys()) {
        if (cell(node, DOCUMENT) === document && (next === -1 || cell(node, START) < cell(next, START))) next = node
      }
      sweep.closeBefore(next === -1 ? Infinity : cell(next, START))
      if (next === -1) break
      sweep.open(next, cell(next, END), cell(next, LEVEL))
      advance(next)
    }
    if (sweep.isMatched) documents.push(document)
    document++
  }
  return documents
}

class Sweep {
  readonly #twig: Twig
  readonly #stack: Open[] = []
  readonly #document: Open = { node: -1, end: Infinity, level: 0, found: 0, outer: undefined }
  /** By twig node. */
  readonly #innermost: (Open | undefined)[] = []

  constructor(twig: Twig) {
    this.#twig = twig
  }

  get isMatched(): boolean {
    return this.#isComplete(this.#document)
  }

  open(node: number, end: number, level: number): void {
    const open = { node, end, level, found: 0, outer: this.#innermost[node] }
    this.#innermost[node] = open
    this.#stack.push(open)
  }

  closeBefore(start: number): void {
    for (let open = this.#stack.at(-1); open && open.end < start; open = this.#stack.at(-1)) {
      this.#stack.pop()
      this.#innermost[open.node] = open.outer
      // What is deep enough for this one is deep enough for those around it.
      if (open.outer)
        open.outer.found |= this.#twig.reduce(
          (bits, { isExact }, node) => (isExact ? bits & ~(1 << node) : bits),
          open.found,
        )
      if (this.#isComplete(open)) this.#report(open)
    }
  }

  #isComplete({ node, found }: Open): boolean {
    return this.#twig.every(({ parent }, child) => parent !== node || ((found >> child) & 1) === 1)
  }

  #report({ node, level }: Open): void {
    const { parent = -1, levels = 0, isExact } = this.#twig[node] ?? {}
    let above = parent === -1 ? this.#document : this.#innermost[parent]
    while (above && above.level > level - levels) above = above.outer
    if (above && (!isExact || above.level === level - levels)) above.found |= 1 << node
  }
}
