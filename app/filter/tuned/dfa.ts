import type { NodeId } from '../../xml/tree.js'
import type { Letter } from '../alphabet.js'
import type { Active, Nfa } from '../nfa.js'

/** How many NFA states the cache may list in all, at eight bytes each. */
export const MAX_CACHED_STATES = 8_000_000
/** What a path costs besides its lists, in the same unit. */
const PATH_OVERHEAD = 60
/** With more new NFA states than this, working a path out again is cheaper than amending it. */
const MAX_AMENDED_STATES = 512

/** A DFA state: what the NFA comes to on one path of names from the root. */
export interface Path {
  active: Active
  /** How many states the NFA had when `active` was last right. */
  known: number
  children: Map<Letter, Path> | undefined
  /** The last document that took this path, and the group of its elements that did. */
  document: number
  group: number
  elements: NodeId[]
}

/**
 * A DFA over the NFA, built only for the paths that documents take. It is a tree: equal states are not merged, which
 * lets a path catch up with new filters from its parent alone, the next time that it is taken.
 */
export class Dfa {
  /** Against `MAX_CACHED_STATES`. */
  size = 0
  readonly #nfa: Nfa
  readonly #root: Path

  constructor(nfa: Nfa) {
    this.#nfa = nfa
    this.#root = { active: nfa.start, known: nfa.size, children: undefined, document: 0, group: 0, elements: [] }
  }

  get root(): Path {
    this.#root.active = this.#nfa.start
    return this.#root
  }

  /** The path one element further than the last of `open`, which lists the paths from the root down. */
  step(open: readonly Path[], parent: Path, letter: Letter): Path {
    const nfa = this.#nfa
    let path = parent.children?.get(letter)
    if (path?.known === nfa.size) return path
    const active =
      path && nfa.size - path.known <= MAX_AMENDED_STATES
        ? nfa.amend(path.active, path.known, parent.active, letter.labels)
        : nfa.advance(parent.active, letter.labels)
    const growth = weightOf(active) - (path ? weightOf(path.active) : 0)
    if (this.size + growth > MAX_CACHED_STATES) this.#flush(open)
    this.size += growth
    path ??= { active, known: 0, children: undefined, document: 0, group: 0, elements: [] }
    path.active = active
    path.known = nfa.size
    parent.children ??= new Map()
    parent.children.set(letter, path)
    return path
  }

  /** The open paths serve to the end of their elements, cut off from all else. */
  #flush(open: readonly Path[]): void {
    for (const path of open) path.children = undefined
    this.size = 0
  }
}

function weightOf({ arrivals, loops }: Active): number {
  return PATH_OVERHEAD + arrivals.length + loops.length
}
