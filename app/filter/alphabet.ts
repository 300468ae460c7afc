import type { Name } from '../xml/events.js'
import type { NodeId, Tree } from '../xml/tree.js'
import { ANY_NAME, labelsOfName } from '../xpath/names.js'

export const ANY_LABEL = 0
const MAX_LETTERS = 20_000
/** A longer name is not kept from one document to the next. */
const MAX_KEPT_LENGTH = 1024

/** What an automaton reads for a name. Equal names are the same letter in every document. */
export interface Letter {
  /** The labels that it answers to, of those that any filter uses. `ANY_LABEL` is first. */
  labels: number[]
  readonly spellings: readonly string[]
  /** How many labels there were when `labels` was worked out. */
  known: number
}

/** Numbers the labels in filters, and turns the names in documents into letters. */
export class Alphabet {
  readonly #labels = new Map<string, number>([[ANY_NAME, ANY_LABEL]])
  readonly #letters = new Map<string, Letter>()
  /** Spares making the key. A prefixed name is another letter when it is in the root's namespace. */
  #byName = [new WeakMap<Name, Letter>(), new WeakMap<Name, Letter>()]

  idOf(label: string): number {
    let id = this.#labels.get(label)
    if (id === undefined) {
      id = this.#labels.size
      this.#labels.set(label, id)
    }
    return id
  }

  /** Nothing for a label that no filter uses. */
  find(label: string): number | undefined {
    return this.#labels.get(label)
  }

  letterOf(name: Name, rootUri: string | undefined): Letter {
    const isLikeRoot = name.prefix !== '' && name.uri === rootUri
    const byName = this.#byName[Number(isLikeRoot)]
    let letter = byName?.get(name)
    if (!letter) {
      const key = `${isLikeRoot} ${name.written} ${name.uri}`
      // The names may be slices that keep a whole document alive, and a copy does not.
      letter = this.#letters.get(key) ?? {
        labels: [],
        spellings: structuredClone(labelsOfName(name, rootUri)),
        known: 0,
      }
      if (this.#letters.size === MAX_LETTERS) this.#letters.clear()
      if (key.length <= MAX_KEPT_LENGTH) this.#letters.set(key, letter)
      byName?.set(name, letter)
    }
    if (letter.known < this.#labels.size) {
      letter.labels = letter.spellings.flatMap((label) => this.#labels.get(label) ?? [])
      letter.known = this.#labels.size
    }
    return letter
  }
}

/** One document in the letters of an alphabet. */
export class Reading {
  readonly tree: Tree
  readonly #alphabet: Alphabet
  readonly #rootUri: string
  readonly #elements: (Letter | undefined)[]
  readonly #attributes: (Letter | undefined)[]

  constructor(tree: Tree, alphabet: Alphabet) {
    this.tree = tree
    this.#alphabet = alphabet
    this.#rootUri = tree.name(tree.root).uri
    this.#elements = new Array(tree.names.length)
    this.#attributes = new Array(tree.names.length)
  }

  element(node: NodeId): Letter {
    const id = this.tree.nameId(node)
    this.#elements[id] ??= this.#alphabet.letterOf(this.tree.name(node), this.#rootUri)
    return this.#elements[id]
  }

  attribute(node: NodeId): Letter {
    const id = this.tree.nameId(node)
    this.#attributes[id] ??= this.#alphabet.letterOf(this.tree.name(node), undefined)
    return this.#attributes[id]
  }
}
