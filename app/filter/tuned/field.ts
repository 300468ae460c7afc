import type { NodeId } from '../../xml/tree.js'
import { isCallTo } from '../../xpath/ast.js'
import type { Budget } from '../../xpath/limits.js'
import { parseNumber } from '../../xpath/values.js'
import { foldCase, isBoundary } from '../../xpath/words.js'
import { Atom, type Atoms, type Ordered } from './atom.js'
import { Bounds } from './bounds.js'
import type { Condition, Search, Subject } from './conditions.js'
import { Keywords } from './keywords.js'

type ByType<Index> = Record<'string' | 'number', Index | undefined>
type Needle = { readonly length: number } & { [Test in Search]?: Atom }

/** One subject of the elements with one label, and every condition on it. A value is looked up once in each index. */
export class Field {
  readonly subject: Subject
  readonly #atoms: Atoms
  #exists: Atom | undefined
  readonly #equals: ByType<Map<Ordered, Atom>> = { string: undefined, number: undefined }
  readonly #bounds: ByType<Bounds> = { string: undefined, number: undefined }
  #substrings: Keywords<Needle> | undefined
  #words: Keywords<Needle> | undefined

  constructor(subject: Subject, atoms: Atoms) {
    this.subject = subject
    this.#atoms = atoms
  }

  atomOf(condition: Condition): Atom {
    const create = (): Atom => this.#atoms.create((id) => new Atom(id))
    if (condition.test === 'exists') {
      this.#exists ??= create()
      return this.#exists
    }
    if ('needle' in condition) {
      const { test, needle } = condition
      const keywords = (test === 'has-word' ? this.#words : this.#substrings) ?? new Keywords<Needle>()
      if (test === 'has-word') this.#words = keywords
      else this.#substrings = keywords
      const entry = keywords.entryOf(needle, () => ({ length: needle.length }))
      entry[test] ??= create()
      return entry[test]
    }
    const { test, value } = condition
    const type = typeof value === 'number' ? 'number' : 'string'
    if (test !== '=') {
      this.#bounds[type] ??= new Bounds(this.#atoms)
      return this.#bounds[type].atomOf(test, value)
    }
    this.#equals[type] ??= new Map()
    const atom = this.#equals[type].get(value) ?? create()
    this.#equals[type].set(value, atom)
    return atom
  }

  /** `ranges` gathers the bounds that have to be finished at the document's end. */
  read(element: NodeId, value: string, budget: Pick<Budget, 'spend'>, ranges: Bounds[]): void {
    const atoms = this.#atoms
    if (this.#exists) atoms.meetAt(this.#exists, element)
    const equal = this.#equals.string?.get(value)
    if (equal) atoms.meetAt(equal, element)
    const number = this.#equals.number || this.#bounds.number ? parseNumber(value) : Number.NaN
    if (!Number.isNaN(number)) {
      const same = this.#equals.number?.get(number)
      if (same) atoms.meetAt(same, element)
      if (this.#bounds.number?.read(element, number)) ranges.push(this.#bounds.number)
    }
    if (this.#bounds.string && !this.#isUnreadableDate(value) && this.#bounds.string.read(element, value))
      ranges.push(this.#bounds.string)
    if (this.#substrings || this.#words) this.#search(element, value, budget)
  }

  #isUnreadableDate(value: string): boolean {
    return value === '' && this.subject.kind === 'computed' && isCallTo(this.subject.expression, 'date')
  }

  #search(element: NodeId, value: string, budget: Pick<Budget, 'spend'>): void {
    const meet = (atom: Atom | undefined): void => atom && this.#atoms.meetAt(atom, element)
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
