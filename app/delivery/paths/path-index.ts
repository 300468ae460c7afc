import { append } from '../../../protocols/collections.js'
import { ANY_LABEL } from '../../filter/alphabet.js'
import { type Active, Nfa, START, type State } from '../../filter/nfa.js'
import { type Atom, Atoms } from '../../filter/tuned/atoms.js'
import type { Bounds } from '../../filter/tuned/bounds.js'
import { Field } from '../../filter/tuned/field.js'
import type { Outline, OutlineNode } from './outline.js'
import { type Path, readsField } from './subscription.js'

const IDLE: Active = { arrivals: [], loops: [] }
/** An outline is bounded already. */
const UNLIMITED = { spend: (): void => {} }

/** The paths that end at one state and read one field there. */
interface Readers<Item> {
  readonly untested: Item[]
  readonly tested: Map<Atom, Item[]>
  /** The tests on the value as it is, and in lower case. */
  readonly indexes: Map<'plain' | 'lower', Field>
}

/** Finds the paths that an outline has: the local engine's automaton for the steps, then its value indexes. */
export class PathIndex<Item> {
  readonly #nfa = new Nfa()
  readonly #atoms = new Atoms()
  readonly #ends = new Map<State, Item[]>()
  readonly #readers = new Map<State, Map<string, Readers<Item>>>()

  add(path: Path, item: Item): void {
    const { steps, field, test } = path
    const state = steps.reduce((from, { name, isDeep }) => this.#nfa.extend(from, name, isDeep), START)
    if (!readsField(path)) {
      append(this.#ends, state, item)
      return
    }
    const fields = this.#readers.get(state) ?? new Map<string, Readers<Item>>()
    const readers: Readers<Item> = fields.get(field) ?? { untested: [], tested: new Map(), indexes: new Map() }
    this.#readers.set(state, fields.set(field, readers))
    if (!test) {
      readers.untested.push(item)
      return
    }
    const form = test.test === 'contains-lower' ? 'lower' : 'plain'
    const index = readers.indexes.get(form) ?? new Field({ kind: 'self', key: field }, this.#atoms)
    readers.indexes.set(form, index)
    const { subject } = index
    const atom = index.atomOf(
      'needle' in test
        ? { subject, test: test.test === 'has-word' ? 'has-word' : 'contains', needle: test.needle }
        : { subject, ...test },
    )
    append(readers.tested, atom, item)
  }

  /**
   * Starts the paths at each of `contexts`, which are in order, and reports their items with the node where they end.
   * It stops, and says so, once `found` gives true.
   */
  walk(outline: Outline, contexts: readonly number[], found: (item: Item, node: number) => boolean): boolean {
    const nfa = this.#nfa
    const { start } = nfa
    const open: { active: Active; end: number }[] = []
    for (let at = contexts[0] ?? Infinity, next = 0; at < outline.length; ) {
      const node = outline[at]
      if (!node) break
      while ((open.at(-1)?.end ?? Infinity) <= at) open.pop()
      const label = nfa.alphabet.find(node.name)
      let active = nfa.advance(open.at(-1)?.active ?? IDLE, label ? [ANY_LABEL, label] : [ANY_LABEL])
      if (contexts[next] === at) {
        const loops = start.loops.filter((loop) => !active.loops.includes(loop))
        active = { arrivals: [...active.arrivals, START], loops: [...active.loops, ...loops] }
        next++
      }
      const here = at
      const report = (items: readonly Item[] | undefined): boolean => items?.some((item) => found(item, here)) ?? false
      for (const state of active.arrivals)
        if (report(this.#ends.get(state)) || this.#read(state, node, report)) return true

      const end = at + node.size
      open.push({ active, end })
      const isBarren = active.arrivals.length + active.loops.length === 0 && (contexts[next] ?? Infinity) >= end
      at = isBarren ? end : at + 1
    }
    return false
  }

  #read(state: State, { fields }: OutlineNode, report: (items: readonly Item[] | undefined) => boolean): boolean {
    const byField = this.#readers.get(state)
    if (!byField) return false
    return fields.some(({ field, values }) => {
      const readers = byField.get(field)
      if (!readers) return false
      const met = values ? this.#metBy(values, readers) : [...readers.tested.keys()]
      return report(readers.untested) || met.some((atom) => report(readers.tested.get(atom)))
    })
  }

  #metBy(values: readonly string[], { indexes }: Readers<Item>): Atom[] {
    const ranges: Bounds[] = []
    for (const [form, index] of indexes)
      for (const value of values) index.read(0, form === 'lower' ? value.toLowerCase() : value, UNLIMITED, ranges)
    const atoms = this.#atoms
    atoms.settle()
    for (const bounds of ranges) bounds.finish()
    const met = Array.from(atoms.met.subarray(0, atoms.metCount))
    atoms.clear()
    return met
  }
}
