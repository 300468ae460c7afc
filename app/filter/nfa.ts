import { NO_NODE, type NodeId } from '../xml/tree.js'
import { Alphabet, ANY_LABEL, type Reading } from './alphabet.js'
import { PairTable, withRoom } from './flat.js'

/** A state is its number. They only ever grow, so a higher one is newer. */
export type State = number
export const START: State = 0

// A state is five numbers in one array. A missing state is 0, since nothing leads to the start.
const PARENT = 0
/** What leads here from the parent. */
const LABEL = 1
/** Where `*` and `//` lead. */
const STAR = 2
const DEEP = 3
/** A bit for each named transition, by its label modulo 32. It saves most look-ups that would fail. */
const MASK = 4
const STRIDE = 5
const LOOP_LABEL = -1

/** The states that are active inside an element. */
export interface Active {
  /** Those that the element itself has led to. */
  readonly arrivals: readonly State[]
  /** Those that `//` has led to, here or further up. They stay active all the way down. */
  readonly loops: readonly State[]
}

/**
 * YFilter's automaton (Diao et al., 2003). Its states form a trie over location steps, so filters with a common prefix
 * share it. `//` is an empty transition to a state that loops on any element.
 */
export class Nfa {
  readonly alphabet = new Alphabet()
  size = 1
  readonly #transitions = new PairTable()
  #cells: Int32Array = new Int32Array(16 * STRIDE)
  /** For each looping state, the last `advance` that had it active already. */
  #seen: Int32Array = new Int32Array(16)
  #advances = 0

  get start(): Active {
    const loop = this.#cell(START, DEEP)
    return { arrivals: [START], loops: loop ? [loop] : [] }
  }

  /** The state after one more step, made if it is new. */
  extend(from: State, name: string, isDeep: boolean): State {
    const state = isDeep ? this.#cell(from, DEEP) || this.#add(from, LOOP_LABEL) : from
    const label = this.alphabet.idOf(name)
    return (
      (label === ANY_LABEL ? this.#cell(state, STAR) : this.#transitions.get(state, label)) || this.#add(state, label)
    )
  }

  /** What is active inside an element with these labels, given what is active around it. */
  advance(around: Active, labels: readonly number[]): Active {
    const arrivals: State[] = []
    this.#follow(around.arrivals, labels, arrivals)
    this.#follow(around.loops, labels, arrivals)

    this.#advances = (this.#advances + 1) | 0
    const [seen, now] = [this.#seen, this.#advances]
    for (const loop of around.loops) seen[loop] = now
    const fresh: State[] = []
    for (const state of arrivals) {
      const loop = this.#cell(state, DEEP)
      if (loop !== 0 && seen[loop] !== now) fresh.push(loop)
    }
    return { arrivals, loops: fresh.length > 0 ? around.loops.concat(fresh) : around.loops }
  }

  /** What `advance` would give now, from what it gave when there were only `known` states. */
  amend(earlier: Active, known: number, around: Active, labels: readonly number[]): Active {
    let { arrivals, loops } = earlier
    for (let state = known; state < this.size; state++) {
      const parent = this.#cell(state, PARENT)
      if (this.#loops(state)) {
        if (arrivals.includes(parent) || around.loops.lastIndexOf(state) !== -1) loops = loops.concat(state)
      } else if (labels.includes(this.#cell(state, LABEL))) {
        if ((this.#loops(parent) ? around.loops : around.arrivals).includes(parent)) arrivals = arrivals.concat(state)
      }
    }
    return { arrivals, loops }
  }

  /** Whether the steps from one state down to another also lead from `top` down to `bottom`, which lies inside it. */
  connects(reading: Reading, topState: State, top: NodeId, bottomState: State, bottom: NodeId): boolean {
    const { tree } = reading
    // As in matching a glob, only the latest `//` ever needs another try.
    let retryState = START
    let retryNode = NO_NODE
    for (let state = bottomState, node = bottom; ; ) {
      const label = this.#cell(state, LABEL)
      if (node > top && (label === ANY_LABEL || reading.element(node).labels.includes(label))) {
        state = this.#cell(state, PARENT)
        node = tree.parent(node)
        if (this.#loops(state)) {
          state = this.#cell(state, PARENT)
          if (state === topState) return true
          retryState = state
          retryNode = node
        }
        if (state !== topState) continue
        if (node === top) return true
      }
      if (retryNode <= top) return false
      retryNode = tree.parent(retryNode)
      state = retryState
      node = retryNode
    }
  }

  #follow(states: readonly State[], labels: readonly number[], targets: State[]): void {
    const cells = this.#cells
    for (const state of states) {
      const star = cells[state * STRIDE + STAR] ?? 0
      if (star !== 0) targets.push(star)
      const mask = cells[state * STRIDE + MASK] ?? 0
      for (let at = 1; at < labels.length; at++) {
        const label = labels[at] ?? 0
        const target = (mask >>> label) & 1 ? this.#transitions.get(state, label) : 0
        if (target !== 0) targets.push(target)
      }
    }
  }

  #loops(state: State): boolean {
    return this.#cell(state, LABEL) === LOOP_LABEL
  }

  #cell(state: State, field: number): number {
    return this.#cells[state * STRIDE + field] ?? 0
  }

  #add(parent: State, label: number): State {
    const state = this.size++
    const cells = withRoom(this.#cells, this.size * STRIDE)
    this.#cells = cells
    this.#seen = withRoom(this.#seen, this.size)
    cells[state * STRIDE + PARENT] = parent
    cells[state * STRIDE + LABEL] = label
    if (label === LOOP_LABEL) cells[parent * STRIDE + DEEP] = state
    else if (label === ANY_LABEL) cells[parent * STRIDE + STAR] = state
    else {
      cells[parent * STRIDE + MASK] = this.#cell(parent, MASK) | (1 << label)
      this.#transitions.add(parent, label, state)
    }
    return state
  }
}
