import type { NodeId } from '../../xml/tree.js'
import { isCallTo } from '../../xpath/ast.js'
import type { Budget } from '../../xpath/limits.js'
import { parseNumber } from '../../xpath/values.js'
import { foldCase, isBoundary } from '../../xpath/words.js'
import { type Atom, type Atoms, NO_ATOM } from './atoms.js'
import { Bounds } from './bounds.js'
import type { Condition, Search, Subject } from './conditions.js'
import { Keywords } from './keywords.js'

type Needle = { readonly length: number } & { [Test in Search]?: Atom }

/** One subject of the elements with one label, and every condition on it. A value is looked up once in each index. */
export class Field {
  readonly subject: Subject
  readonly #atoms: Atoms
  readonly #id: number
  #exists = NO_ATOM
  #equalsText = false
  #readsNumber = false
  #textBounds: Bounds | undefined
  #numberBounds: Bounds | undefined
  #substrings: Keywords<Needle> | undefined
  #words: Keywords<Needle> | undefined

  constructor(subject: Subject, atoms: Atoms) {
    this.#id = atoms.newField()
    this.subject = subject
    this.#atoms = atoms
  }

  atomOf(condition: Condition): Atom {
    const atoms = this.#atoms
    if (condition.test === 'exists') {
      this.#exists ||= atoms.create()
      return this.#exists
    }
    if ('needle' in condition) {
      const { test, needle } = condition
      const keywords = (test === 'has-word' ? this.#words : this.#substrings) ?? new Keywords<Needle>()
      if (test === 'has-word') this.#words = keywords
      else this.#substrings = keywords
      const entry = keywords.entryOf(needle, () => ({ length: needle.length }))
      entry[test] ??= atoms.create()
      return entry[test]
    }
    const { test, value } = condition
    const isText = typeof value === 'string'
    this.#readsNumber ||= !isText
    if (test === '=') {
      this.#equalsText ||= isText
      return atoms.equality(this.#id, value)
    }
    const bounds = (isText ? this.#textBounds : this.#numberBounds) ?? new Bounds(atoms)
    if (isText) this.#textBounds = bounds
    else this.#numberBounds = bounds
    return bounds.atomOf(test, value)
  }

  /** `ranges` gathers the bounds that have to be finished at the document's end. */
  read(element: NodeId, value: string, budget: Pick<Budget, 'spend'>, ranges: Bounds[]): void {
    const atoms = this.#atoms
    atoms.meetAt(this.#exists, element)
    if (this.#equalsText) atoms.meetEquality(this.#id, value, element)
    const number = this.#readsNumber ? parseNumber(value) : Number.NaN
    if (!Number.isNaN(number)) {
      atoms.meetEquality(this.#id, number, element)
      if (this.#numberBounds?.read(element, number)) ranges.push(this.#numberBounds)
    }
    if (this.#textBounds && !this.#isUnreadableDate(value) && this.#textBounds.read(element, value))
      ranges.push(this.#textBounds)
    if (this.#substrings || this.#words) this.#search(element, value, budget)
  }

  #isUnreadableDate(value: string): boolean {
    return value === '' && this.subject.kind === 'computed' && isCallTo(this.subject.expression, 'date')
  }

  #search(element: NodeId, value: string, budget: Pick<Budget, 'spend'>): void {
    const meet = (atom = NO_ATOM): void => this.#atoms.meetAt(atom, element)
    this.#substrings?.search(value, (needle, end) => {
      budget.spend(1)
      meet(needle.contains)
      if (end === needle.length) meet(needle['starts-with'])
      if (end === value.length) meet(needle['ends-with'])
    })
    if (!this.#words) return
    const folded = foldCase(value)
    const found = (needle: Needle, end: number): void => {
      budget.spend(1)
      if (isBoundary(folded, end - needle.length)) meet(needle['has-word'])
    }
    this.#words.search(folded, found, isBoundary)
  }
}
