import { withRoom } from '../flat.js'
import type { State } from '../nfa.js'
import type { Atom } from './atoms.js'

/** Something that a whole document has or lacks: a state reached, or an atom met. They take turns in one numbering. */
export type Fact = number

export const stateFact = (state: State): Fact => 2 * state
export const atomFact = (atom: Atom): Fact => 2 * atom + 1
export const isAtom = (fact: Fact): boolean => fact % 2 === 1

export const NOT_A_PAIR = -1

/** A pattern that waits for a fact. A pair, which has no more than two facts, can mostly be decided from this alone. */
export interface Watcher {
  /** Another of its facts. */
  readonly other: Fact
  /** The complement, if a match is only a maybe. */
  readonly slot: number
  readonly twig: number
  /** A pair's topmost state, or `NOT_A_PAIR`. */
  readonly top: State
  /** The atom that a pair has at its top, or `NO_ATOM`. */
  readonly atom: Atom
}

// A list is its length and its capacity, and then its watchers.
const LIST_LENGTH = 0
const LIST_CAPACITY = 1
const LIST_HEADER = 2

const OTHER = 0
export const SLOT = 1
export const TWIG = 2
export const TOP = 3
export const ATOM = 4
const STRIDE = 5

/** For each fact, the patterns that wait on it. All lists are in one array. */
export class Watchers {
  cells: Int32Array = new Int32Array(64)
  /** Where the watchers are that the last `wake` or `wakeAll` found. */
  woken: Int32Array = new Int32Array(0)
  /** Where each fact's list starts. At 0 there is an empty one. */
  #starts: Int32Array = new Int32Array(0)
  #isTrue = new Uint8Array(0)
  #ranges: Int32Array = new Int32Array(0)
  #used = LIST_HEADER
  #count = 0

  get isEmpty(): boolean {
    return this.#count === 0
  }

  countOf(fact: Fact): number {
    return (this.cells[this.#listOf(fact) + LIST_LENGTH] ?? 0) / STRIDE
  }

  /**
   * Finds the watchers of the first `count` facts whose other fact is among them too, and gives their number. It goes in
   * passes with hardly a branch, so that the processor can fetch many lists at once.
   */
  wake(facts: Int32Array, count: number): number {
    const { cells, woken } = this
    const [starts, isTrue] = [this.#starts, this.#isTrue]
    const ranges = withRoom(this.#ranges, 2 * count + 2)
    this.#ranges = ranges
    let rangesEnd = 0
    for (let at = 0; at < count; at++) {
      const fact = facts[at] ?? 0
      if (fact >= starts.length) continue
      const list = starts[fact] ?? 0
      isTrue[fact] = 1
      ranges[rangesEnd] = list
      rangesEnd += 2 * Number(list !== 0)
    }
    for (let at = 0; at < rangesEnd; at += 2) ranges[at + 1] = cells[(ranges[at] ?? 0) + LIST_LENGTH] ?? 0
    let found = 0
    for (let at = 0; at < rangesEnd; at += 2) {
      const first = (ranges[at] ?? 0) + LIST_HEADER
      for (let watcher = first, end = first + (ranges[at + 1] ?? 0); watcher < end; watcher += STRIDE) {
        woken[found] = watcher
        found += isTrue[cells[watcher + OTHER] ?? 0] ?? 0
      }
    }
    for (let at = 0; at < count; at++) if ((facts[at] ?? 0) < isTrue.length) isTrue[facts[at] ?? 0] = 0
    return found
  }

  wakeAll(): number {
    const { cells, woken } = this
    let found = 0
    for (const list of this.#starts) {
      const end = list + LIST_HEADER + (cells[list + LIST_LENGTH] ?? 0)
      for (let watcher = list + LIST_HEADER; watcher < end; watcher += STRIDE) woken[found++] = watcher
    }
    return found
  }

  add(fact: Fact, { other, slot, twig, top, atom }: Watcher): void {
    this.woken = withRoom(this.woken, ++this.#count + 1)
    this.#starts = withRoom(this.#starts, Math.max(fact, other) + 1)
    if (this.#isTrue.length < this.#starts.length) this.#isTrue = new Uint8Array(this.#starts.length)
    let list = this.#listOf(fact)
    const length = this.cells[list + LIST_LENGTH] ?? 0
    const needed = length + STRIDE
    if (needed > (this.cells[list + LIST_CAPACITY] ?? 0)) list = this.#move(fact, needed + (length >> 1))
    const { cells } = this
    const at = list + LIST_HEADER + length
    cells[list + LIST_LENGTH] = needed
    cells[at + OTHER] = other
    cells[at + SLOT] = slot
    cells[at + TWIG] = twig
    cells[at + TOP] = top
    cells[at + ATOM] = atom
  }

  #listOf(fact: Fact): number {
    return fact < this.#starts.length ? (this.#starts[fact] ?? 0) : 0
  }

  /** Gives the list a new place with this capacity. */
  #move(fact: Fact, capacity: number): number {
    if (this.#used + LIST_HEADER + capacity > this.cells.length) this.#repack(LIST_HEADER + capacity)
    const list = this.#copy(this.cells, this.#listOf(fact), capacity)
    this.#starts[fact] = list
    return list
  }

  /** Leaves out the places that lists have moved from, and makes as much room again. */
  #repack(extra: number): void {
    const old = this.cells
    const capacityOf = (list: number): number => old[list + LIST_CAPACITY] ?? 0
    const size = this.#starts.reduce(
      (sum, list) => (list === 0 ? sum : sum + LIST_HEADER + capacityOf(list)),
      LIST_HEADER + extra,
    )
    this.cells = new Int32Array(2 * size + (this.#starts.length >> 2))
    this.#used = LIST_HEADER
    this.#starts = this.#starts.map((list) => list && this.#copy(old, list, capacityOf(list)))
  }

  #copy(from: Int32Array, list: number, capacity: number): number {
    const { cells } = this
    const place = this.#used
    this.#used += LIST_HEADER + capacity
    for (let offset = 0, end = LIST_HEADER + (from[list + LIST_LENGTH] ?? 0); offset < end; offset++)
      cells[place + offset] = from[list + offset] ?? 0
    cells[place + LIST_CAPACITY] = capacity
    return place
  }
}
