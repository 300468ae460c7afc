import type { NodeId } from '../../xml/tree.js'
import { PairTable, withRoom } from '../flat.js'

/** One distinct condition on elements of one label, shared by all filters that have it. They are numbered from 1. */
export type Atom = number
export const NO_ATOM: Atom = 0

/** For an atom whose elements only may meet it: whether the one at this index among them does. */
export type Check = (index: number) => boolean

/** More room than this is given back after the document that needed it. */
const MAX_KEPT_CELLS = 1 << 20

// An atom is four numbers, all 0 unless the current document meets it.
/** A bit for each of its elements, by their ids modulo 32. Most "no"s need only this. */
const SIGNATURE = 0
/** Its stretch of `elements`. Until `settle`, they are its last element and the number of them. */
const START = 1
const END = 2
const HAS_CHECK = 3
const STRIDE = 4

/** All atoms, and the elements of the current document that meet them. Numbers, since objects would lie scattered. */
export class Atoms {
  /** The first `metCount` are those met. */
  met: Int32Array = new Int32Array(16)
  metCount = 0
  /** A stretch for each atom that is met, in document order. */
  elements: Int32Array = new Int32Array(16)
  #elementCount = 0
  #cells: Int32Array = new Int32Array(16 * STRIDE)
  #size = 1
  /** An atom and an element for each time that `meetAt` was called. */
  #hits: Int32Array = new Int32Array(16)
  #hitsEnd = 0
  readonly #checks: (Check | undefined)[] = [undefined]
  readonly #constants = new Map<string | number, number>()
  readonly #equalities = new PairTable()
  #fieldCount = 0

  create(check?: Check): Atom {
    this.#checks.push(check)
    this.#cells = withRoom(this.#cells, ++this.#size * STRIDE)
    this.met = withRoom(this.met, this.#size)
    return this.#size - 1
  }

  /** A number that keeps one field's equalities apart from the others'. */
  newField(): number {
    return this.#fieldCount++
  }

  /** The atom for a field being equal to a constant, made if it is new. */
  equality(field: number, value: string | number): Atom {
    const constant = this.#constants.get(value) ?? this.#constants.size
    this.#constants.set(value, constant)
    const known = this.#equalities.get(field, constant)
    if (known !== NO_ATOM) return known
    const atom = this.create()
    this.#equalities.add(field, constant, atom)
    return atom
  }

  meetEquality(field: number, value: string | number, element: NodeId): void {
    const constant = this.#constants.get(value)
    if (constant !== undefined) this.meetAt(this.#equalities.get(field, constant), element)
  }

  /** Elements come in document order. */
  meetAt(atom: Atom, element: NodeId): void {
    const cells = this.#cells
    const at = atom * STRIDE
    if (atom === NO_ATOM) return
    if (cells[at + SIGNATURE] === 0) this.met[this.metCount++] = atom
    else if (cells[at + START] === element) return
    cells[at + SIGNATURE] = (cells[at + SIGNATURE] ?? 0) | (1 << element)
    cells[at + START] = element
    cells[at + END] = (cells[at + END] ?? 0) + 1
    if (this.#hitsEnd === this.#hits.length) this.#hits = withRoom(this.#hits, this.#hitsEnd + 2)
    this.#hits[this.#hitsEnd++] = atom
    this.#hits[this.#hitsEnd++] = element
  }

  /** After the last `meetAt`: sorts the elements into their atoms' stretches. */
  settle(): void {
    const [cells, hits] = [this.#cells, this.#hits]
    const elements = withRoom(this.elements, this.#hitsEnd / 2)
    this.elements = elements
    for (let index = 0; index < this.metCount; index++) {
      const at = (this.met[index] ?? 0) * STRIDE
      const start = this.#elementCount
      this.#elementCount += cells[at + END] ?? 0
      cells[at + START] = start
      cells[at + END] = start
    }
    for (let hit = 0; hit < this.#hitsEnd; hit += 2) {
      const end = (hits[hit] ?? 0) * STRIDE + END
      elements[cells[end] ?? 0] = hits[hit + 1] ?? 0
      cells[end] = (cells[end] ?? 0) + 1
    }
  }

  /** After `settle`: gives atoms that have a check one stretch between them. */
  meetAmong(atoms: readonly Atom[], elements: readonly NodeId[]): void {
    const start = this.#elementCount
    this.#elementCount += elements.length
    this.elements = withRoom(this.elements, this.#elementCount)
    this.elements.set(elements, start)
    for (const atom of atoms) {
      const at = atom * STRIDE
      this.met[this.metCount++] = atom
      this.#cells[at + SIGNATURE] = -1
      this.#cells[at + START] = start
      this.#cells[at + END] = this.#elementCount
      this.#cells[at + HAS_CHECK] = 1
    }
  }

  signatureOf(atom: Atom): number {
    return this.#cells[atom * STRIDE + SIGNATURE] ?? 0
  }

  /** The place in `elements` of the atom's first that is `node` or comes after it. */
  seek(atom: Atom, node: NodeId): number {
    const { elements } = this
    let low = this.#cells[atom * STRIDE + START] ?? 0
    for (let high = this.endOf(atom); low < high; ) {
      const middle = (low + high) >>> 1
      if ((elements[middle] ?? node) < node) low = middle + 1
      else high = middle
    }
    return low
  }

  endOf(atom: Atom): number {
    return this.#cells[atom * STRIDE + END] ?? 0
  }

  /** Whether the element at this place in the atom's stretch does meet it. */
  passes(atom: Atom, place: number): boolean {
    const at = atom * STRIDE
    return this.#cells[at + HAS_CHECK] === 0 || this.#checks[atom]?.(place - (this.#cells[at + START] ?? 0)) === true
  }

  isMetAt(atom: Atom, element: NodeId): boolean {
    if (((this.signatureOf(atom) >>> element) & 1) === 0) return false
    for (let place = this.seek(atom, element); place < this.endOf(atom) && this.elements[place] === element; place++)
      if (this.passes(atom, place)) return true
    return false
  }

  clear(): void {
    const cells = this.#cells
    for (let index = 0; index < this.metCount; index++) {
      const start = (this.met[index] ?? 0) * STRIDE
      for (let at = start; at < start + STRIDE; at++) cells[at] = 0
    }
    if (this.#hits.length + this.elements.length > MAX_KEPT_CELLS) {
      this.#hits = new Int32Array(0)
      this.elements = new Int32Array(0)
    }
    this.metCount = 0
    this.#elementCount = 0
    this.#hitsEnd = 0
  }
}
