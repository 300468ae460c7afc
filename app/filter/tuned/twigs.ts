import { withRoom } from '../flat.js'
import type { State } from '../nfa.js'
import type { Atom } from './atoms.js'

/** A tree pattern with its plain steps left to the automaton. Only leaves, forks and steps with conditions remain. */
export interface Twig {
  readonly state: State
  readonly atoms: readonly Atom[]
  readonly branches: readonly Twig[]
}

// A twig is these three numbers, then its atoms, then each of its branches. Its length takes them all in.
export const STATE = 0
export const ATOM_COUNT = 1
export const TWIG_LENGTH = 2
export const TWIG_HEADER = 3

/** All twigs in one array, because following pointers to scattered objects would cost more than joining them. */
export class Twigs {
  cells: Int32Array = new Int32Array(64)
  #used = 0

  /** Gives its place. */
  add({ state, atoms, branches }: Twig): number {
    const start = this.#used
    this.#used += TWIG_HEADER + atoms.length
    this.cells = withRoom(this.cells, this.#used)
    this.cells[start + STATE] = state
    this.cells[start + ATOM_COUNT] = atoms.length
    for (const [at, atom] of atoms.entries()) this.cells[start + TWIG_HEADER + at] = atom
    for (const branch of branches) this.add(branch)
    this.cells[start + TWIG_LENGTH] = this.#used - start
    return start
  }
}
