import type { NodeId } from '../../xml/tree.js'
import type { Atom, Atoms } from './atoms.js'
import type { Order } from './conditions.js'

/** Up to this many new bounds are put in place one by one. More are sorted. */
const MAX_INSERTED = 32

type Ordered = string | number

interface Bound {
  readonly atom: Atom
  readonly limit: Ordered
}

interface Side {
  readonly byLimit: Map<Ordered, Bound>
  /** The easiest to meet first. */
  readonly sorted: Bound[]
  unsorted: Bound[]
}

/**
 * The range conditions on one field, either all on numbers or all on text. Each has for its elements all that have a value
 * at all, since listing them for each bound would cost bounds times elements.
 */
export class Bounds {
  readonly #atoms: Atoms
  readonly #sides = new Map<Order, Side>()
  #elements: NodeId[] = []
  /** The value of each of those, kept for the join until another document has some. */
  #values: Ordered[] = []

  constructor(atoms: Atoms) {
    this.#atoms = atoms
  }

  atomOf(test: Order, limit: Ordered): Atom {
    const side: Side = this.#sides.get(test) ?? { byLimit: new Map(), sorted: [], unsorted: [] }
    this.#sides.set(test, side)
    let bound = side.byLimit.get(limit)
    if (!bound) {
      bound = { limit, atom: this.#atoms.create((index) => isInOrder(this.#values[index] ?? Number.NaN, test, limit)) }
      side.byLimit.set(limit, bound)
      side.unsorted.push(bound)
    }
    return bound.atom
  }

  /** Says whether it is the document's first value here. */
  read(element: NodeId, value: Ordered): boolean {
    if (this.#elements.length === 0) this.#values = []
    this.#values.push(value)
    return this.#elements.push(element) === 1
  }

  /** Meets the bounds that the most extreme value passes, and stops at the first that it does not. */
  finish(): void {
    const [elements, values] = [this.#elements, this.#values]
    this.#elements = []
    const met: Atom[] = []
    for (const [test, side] of this.#sides) {
      settle(side, test)
      const best = values.reduce((a, b) => (isInOrder(a, test, b) ? a : b))
      for (const bound of side.sorted) {
        if (!isInOrder(best, test, bound.limit)) break
        met.push(bound.atom)
      }
    }
    this.#atoms.meetAmong(met, elements)
  }
}

export function isInOrder(value: Ordered, test: Order, bound: Ordered): boolean {
  if (test === '<') return value < bound
  if (test === '<=') return value <= bound
  return test === '>' ? value > bound : value >= bound
}

function settle(side: Side, test: Order): void {
  const { sorted, unsorted } = side
  if (unsorted.length === 0) return
  side.unsorted = []
  const isEasier = (a: Bound, b: Bound): boolean => isInOrder(b.limit, test, a.limit)
  if (unsorted.length > MAX_INSERTED) {
    for (const bound of unsorted) sorted.push(bound)
    sorted.sort((a, b) => (isEasier(a, b) ? -1 : 1))
    return
  }
  for (const bound of unsorted) {
    let [low, high] = [0, sorted.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if (isEasier(sorted[middle] ?? bound, bound)) low = middle + 1
      else high = middle
    }
    sorted.splice(low, 0, bound)
  }
}
