import type { NodeId } from '../../xml/tree.js'
import { type Atoms, Bound, isInOrder, type Ordered } from './atom.js'
import type { Order } from './conditions.js'

/** Up to this many new bounds are put in place one by one. More are sorted. */
const MAX_INSERTED = 32

interface Side {
  readonly byLimit: Map<Ordered, Bound>
  /** The easiest to meet first. */
  readonly sorted: Bound[]
  unsorted: Bound[]
}

/** The range conditions on one field, either all on numbers or all on text. */
export class Bounds {
  readonly #atoms: Atoms
  readonly #sides = new Map<Order, Side>()
  #elements: NodeId[] = []
  #values: Ordered[] = []

  constructor(atoms: Atoms) {
    this.#atoms = atoms
  }

  atomOf(test: Order, limit: Ordered): Bound {
    const side: Side = this.#sides.get(test) ?? { byLimit: new Map(), sorted: [], unsorted: [] }
    this.#sides.set(test, side)
    let bound = side.byLimit.get(limit)
    if (!bound) {
      bound = this.#atoms.create((id) => new Bound(id, test, limit))
      side.byLimit.set(limit, bound)
      side.unsorted.push(bound)
    }
    return bound
  }

  /** Says whether it is the document's first value here. */
  read(element: NodeId, value: Ordered): boolean {
    this.#values.push(value)
    return this.#elements.push(element) === 1
  }

  /** Meets the bounds that the most extreme value passes, and stops at the first that it does not. */
  finish(): void {
    const [elements, values] = [this.#elements, this.#values]
    this.#elements = []
    this.#values = []
    for (const [test, side] of this.#sides) {
      settle(side, test)
      const best = values.reduce((a, b) => (isInOrder(a, test, b) ? a : b))
      for (const bound of side.sorted) {
        if (!isInOrder(best, test, bound.limit)) break
        bound.values = values
        this.#atoms.meet(bound, elements)
      }
    }
  }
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
