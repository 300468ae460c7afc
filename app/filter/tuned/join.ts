import { DOCUMENT_NODE, type NodeId } from '../../xml/tree.js'
import { lowerBound } from '../../xpath/values.js'
import type { Reading } from '../alphabet.js'
import { Verdict } from '../matcher.js'
import { type Nfa, START, type State } from '../nfa.js'
import { type Atom, type Atoms, NO_ATOM } from './atoms.js'
import { ATOM_COUNT, STATE, TWIG_HEADER, TWIG_LENGTH } from './twigs.js'
import type { Walk } from './walk.js'

/** How many elements a join may try, for each node of the document, before it leaves the twig to the evaluator. */
const TRIES_PER_NODE = 4
const BASE_TRIES = 256
/** Up to here chains of links are short, and looking through one is quicker than checking an element's ancestors. */
const SMALL_DOCUMENT_NODES = 4096

interface JoinParts {
  cells: Int32Array
  nfa: Nfa
  walk: Walk
  atoms: Atoms
  reading: Reading
}

/** Decides twigs on one document, from the states that it reached and the atoms that it met. It allocates nothing. */
export class Join {
  readonly #cells: Int32Array
  readonly #nfa: Nfa
  readonly #walk: Walk
  readonly #atoms: Atoms
  readonly #reading: Reading
  readonly #allowance: number
  readonly #isSmall: boolean
  #triesLeft = 0

  constructor({ cells, nfa, walk, atoms, reading }: JoinParts) {
    this.#cells = cells
    this.#nfa = nfa
    this.#walk = walk
    this.#atoms = atoms
    this.#reading = reading
    this.#isSmall = reading.tree.size <= SMALL_DOCUMENT_NODES
    this.#allowance = BASE_TRIES + TRIES_PER_NODE * reading.tree.size
  }

  /** Whether the document reached every state of the twig. */
  hasStructure(twig: number): boolean {
    const cells = this.#cells
    for (
      let at = twig, end = twig + (cells[twig + TWIG_LENGTH] ?? 0);
      at < end;
      at += TWIG_HEADER + (cells[at + ATOM_COUNT] ?? 0)
    ) {
      if (!this.#walk.has(cells[at + STATE] ?? 0)) return false
    }
    return true
  }

  verdictOf(twig: number): number {
    this.#triesLeft = this.#allowance
    if (this.#isInside(twig, DOCUMENT_NODE, START, true)) return Verdict.yes
    return this.#triesLeft < 0 ? Verdict.maybe : Verdict.no
  }

  /** For a twig of two facts that are both true. It remains to see that they are true of one element at `top`. */
  verdictOfPair(twig: number, top: State, atom: Atom): number {
    const walk = this.#walk
    const firstLink = walk.firstLink(top)
    if (atom !== NO_ATOM && (this.#atoms.signatureOf(atom) & walk.signatureOf(firstLink)) === 0) return Verdict.no
    const sole = walk.soleElement(firstLink)
    if (sole === 0) return this.verdictOf(twig)
    return atom === NO_ATOM || this.#atoms.isMetAt(atom, sole) ? Verdict.yes : Verdict.no
  }

  /** Whether the twig matches below `top`. If that is the only element at `topState`, all below the state is below it. */
  #isInside(twig: number, top: NodeId, topState: State, isOnly: boolean): boolean {
    const cells = this.#cells
    const walk = this.#walk
    const state = cells[twig + STATE] ?? 0
    const firstLink = walk.firstLink(state)
    if (firstLink === 0) return false
    if (isOnly && cells[twig + TWIG_LENGTH] === TWIG_HEADER) return true
    const sole = walk.soleElement(firstLink)
    const isSole = sole !== 0
    if (isOnly && isSole) return this.#holds(twig, sole, 0, true)

    const end = this.#reading.tree.end(top)
    if (cells[twig + ATOM_COUNT] !== 0) {
      const atoms = this.#atoms
      const atom = cells[twig + TWIG_HEADER] ?? 0
      if (isOnly && (atoms.signatureOf(atom) & walk.signatureOf(firstLink)) === 0) return false
      for (let at = atoms.seek(atom, top + 1), last = atoms.endOf(atom); at < last && --this.#triesLeft >= 0; at++) {
        const element = atoms.elements[at] ?? end
        if (element >= end) break
        const isFit =
          atoms.passes(atom, at) &&
          (isOnly && this.#isSmall
            ? walk.isInChain(element, firstLink)
            : this.#nfa.connects(this.#reading, topState, top, state, element))
        if (isFit && this.#holds(twig, element, 1, isSole)) return true
      }
      return false
    }
    for (let link = firstLink; link !== 0 && --this.#triesLeft >= 0; link = walk.nextLink(link)) {
      const elements = walk.elementsOf(link)
      let at = lowerBound(elements, top + 1)
      if (at === elements.length || (elements[at] ?? end) >= end) continue
      // A group's elements have one path, so what connects one connects them all.
      if (!isOnly && !this.#nfa.connects(this.#reading, topState, top, state, elements[at] ?? end)) continue
      for (; at < elements.length && (elements[at] ?? end) < end && --this.#triesLeft >= 0; at++) {
        if (this.#holds(twig, elements[at] ?? end, 0, isSole)) return true
      }
    }
    return false
  }

  /** Whether an element at the twig's state meets its atoms, the first `checked` aside, and has its branches. */
  #holds(twig: number, element: NodeId, checked: number, isSole: boolean): boolean {
    const cells = this.#cells
    const firstBranch = twig + TWIG_HEADER + (cells[twig + ATOM_COUNT] ?? 0)
    for (let at = twig + TWIG_HEADER + checked; at < firstBranch; at++) {
      if (!this.#atoms.isMetAt(cells[at] ?? 0, element)) return false
    }
    const state = cells[twig + STATE] ?? 0
    for (
      let branch = firstBranch, end = twig + (cells[twig + TWIG_LENGTH] ?? 0);
      branch < end;
      branch += cells[branch + TWIG_LENGTH] ?? end
    ) {
      const isDecided = isSole && cells[branch + TWIG_LENGTH] === TWIG_HEADER
      if (!(isDecided ? this.#walk.has(cells[branch + STATE] ?? 0) : this.#isInside(branch, element, state, isSole)))
        return false
    }
    return true
  }
}
