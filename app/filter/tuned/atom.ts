import type { NodeId } from '../../xml/tree.js'
import { lowerBound } from '../../xpath/values.js'
import type { Order } from './conditions.js'

const NO_ELEMENTS: NodeId[] = []

export type Ordered = string | number

export function isInOrder(value: Ordered, test: Order, bound: Ordered): boolean {
  if (test === '<') return value < bound
  if (test === '<=') return value <= bound
  return test === '>' ? value > bound : value >= bound
}

/** One distinct condition on elements of one label, shared by all filters that have it. */
export class Atom {
  readonly id: number
  /** The current document's elements that may meet it, in order. `meets` has the last word. */
  elements: NodeId[] = NO_ELEMENTS

  constructor(id: number) {
    this.id = id
  }

  meets(_at: number): boolean {
    return true
  }
}

/** Its elements are all that have a value at all, since listing them for each bound would cost bounds times elements. */
export class Bound extends Atom {
  readonly test: Order
  readonly limit: Ordered
  /** The value of each of `elements`. */
  values: readonly Ordered[] = []

  constructor(id: number, test: Order, limit: Ordered) {
    super(id)
    this.test = test
    this.limit = limit
  }

  override meets(at: number): boolean {
    return isInOrder(this.values[at] ?? Number.NaN, this.test, this.limit)
  }
}

/** All atoms, and which of them the current document meets. */
export class Atoms {
  readonly all: Atom[] = []
  met: Atom[] = []
  /** By atom: 0 if it is not met, else a bit for each of its elements, by their ids modulo 32. Most "no"s need only this. */
  #signatures = new Int32Array(16)

  create<Made extends Atom>(make: (id: number) => Made): Made {
    const atom = make(this.all.length)
    if (this.all.push(atom) > this.#signatures.length) this.#signatures = new Int32Array(2 * this.all.length)
    return atom
  }

  signatureOf(id: number): number {
    return this.#signatures[id] ?? 0
  }

  isMetAt(id: number, element: NodeId): boolean {
    const atom = ((this.#signatures[id] ?? 0) >>> element) & 1 ? this.all[id] : undefined
    if (!atom) return false
    const { elements } = atom
    for (let at = lowerBound(elements, element); at < elements.length && elements[at] === element; at++)
      if (atom.meets(at)) return true
    return false
  }

  meet(atom: Atom, elements: NodeId[], signature = -1): void {
    this.#signatures[atom.id] = signature
    this.met.push(atom)
    atom.elements = elements
  }

  /** Elements come in document order. */
  meetAt(atom: Atom, element: NodeId): void {
    const { id, elements } = atom
    if (elements === NO_ELEMENTS) this.meet(atom, [element], 1 << element)
    else if (elements[elements.length - 1] !== element) {
      elements.push(element)
      this.#signatures[id] = (this.#signatures[id] ?? 0) | (1 << element)
    }
  }

  clear(): void {
    for (const atom of this.met) {
      this.#signatures[atom.id] = 0
      atom.elements = NO_ELEMENTS
    }
    this.met = []
  }
}
