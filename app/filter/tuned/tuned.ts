import type { NodeIndex } from '../../xpath/node-index.js'
import { Reading } from '../alphabet.js'
import { withRoom } from '../flat.js'
import { type Matcher, Verdict, type Verdicts } from '../matcher.js'
import { Nfa, START, type State } from '../nfa.js'
import type { PatternStep, Plan } from '../pattern.js'
import { NO_ATOM } from './atoms.js'
import { conditionOf, positionCondition } from './conditions.js'
import { Join } from './join.js'
import { type Twig, Twigs } from './twigs.js'
import { ValueIndex } from './values.js'
import { Walk } from './walk.js'
import { ATOM, atomFact, type Fact, isAtom, NOT_A_PAIR, SLOT, stateFact, TOP, TWIG, Watchers } from './watchers.js'

/** Fetching a list of watchers takes as long as reading this many. */
const LIST_COST = 8
/** How much dearer it is to wait on a state than on an atom: a document reaches many states, and meets few atoms. */
const STATE_COST = 64

/**
 * YFilter, tuned so that the cost follows the document and its matches rather than the filters. A lazy DFA finds the
 * states reached, and indexes find the value conditions met. A filter is looked at only when the fact that it waits on
 * has come true, and it is joined only when a second one has too.
 */
export class TunedYFilter implements Matcher {
  readonly #nfa = new Nfa()
  readonly #walk = new Walk(this.#nfa)
  readonly #values = new ValueIndex(this.#nfa.alphabet)
  readonly #twigs = new Twigs()
  readonly #watchers = new Watchers()
  /** By state: one more than the slot of a plain path that ends there. */
  #ends: Int32Array = new Int32Array(0)
  #facts: Int32Array = new Int32Array(0)
  readonly #unguarded: number[] = []
  /** Cleared while a pattern is compiled, if some condition of it cannot be indexed. */
  #isWhole = true

  /** How many NFA states the DFA lists. */
  get cached(): number {
    return this.#walk.dfa.size
  }

  add(slot: number, { patterns, isExact }: Plan): void {
    for (const pattern of patterns) {
      if (!pattern) {
        this.#unguarded.push(slot)
        continue
      }
      this.#isWhole = isExact
      const twig = this.#compile(pattern, START)
      this.#ends = withRoom(this.#ends, this.#nfa.size)
      const isPlain = twig.atoms.length + twig.branches.length === 0
      if (isPlain && this.#isWhole && this.#ends[twig.state] === 0) this.#ends[twig.state] = slot + 1
      else this.#watch(this.#isWhole ? slot : ~slot, twig)
    }
  }

  match(index: NodeIndex, verdicts: Verdicts): void {
    const walk = this.#walk
    const reading = new Reading(index.tree, this.#nfa.alphabet)
    try {
      walk.run(reading, !this.#watchers.isEmpty)
      const { reached, reachedCount } = walk
      const ends = this.#ends
      for (let at = 0; at < reachedCount; at++) {
        const slot = (ends[reached[at] ?? 0] ?? 0) - 1
        if (slot >= 0) verdicts.report(slot, Verdict.yes)
      }
      if (!this.#watchers.isEmpty) this.#matchTwigs(reading, index, verdicts)
      for (const slot of this.#unguarded) verdicts.report(slot, Verdict.maybe)
    } finally {
      walk.end()
      this.#values.atoms.clear()
    }
  }

  #matchTwigs(reading: Reading, index: NodeIndex, verdicts: Verdicts): void {
    const [walk, watchers, { atoms }] = [this.#walk, this.#watchers, this.#values]
    const { cells, woken } = watchers
    const join = new Join({ cells: this.#twigs.cells, nfa: this.#nfa, walk, atoms, reading })
    // When a document is too much for the indexes, whatever has its structure goes to the evaluator.
    const isIndexed = walk.hasAllLinks && this.#values.run(reading, index)
    for (let at = 0, count = isIndexed ? this.#wake() : watchers.wakeAll(); at < count; at++) {
      const watcher = woken[at] ?? 0
      const twig = cells[watcher + TWIG] ?? 0
      const top = cells[watcher + TOP] ?? 0
      let verdict: number
      if (!isIndexed) verdict = join.hasStructure(twig) ? Verdict.maybe : Verdict.no
      else if (top === NOT_A_PAIR) verdict = join.verdictOf(twig)
      else verdict = join.verdictOfPair(twig, top, cells[watcher + ATOM] ?? 0)
      const slot = cells[watcher + SLOT] ?? 0
      if (verdict !== Verdict.no) verdicts.report(slot < 0 ? ~slot : slot, slot < 0 ? Verdict.maybe : verdict)
    }
  }

  #wake(): number {
    const { reached, reachedCount } = this.#walk
    const { met, metCount } = this.#values.atoms
    const facts = withRoom(this.#facts, reachedCount + metCount)
    this.#facts = facts
    let count = 0
    for (; count < reachedCount; count++) facts[count] = stateFact(reached[count] ?? 0)
    for (let at = 0; at < metCount; at++) facts[count++] = atomFact(met[at] ?? 0)
    return this.#watchers.wake(facts, count)
  }

  #compile(step: PatternStep, from: State): Twig {
    const state = this.#nfa.extend(from, step.label, step.isDeep)
    const [only] = step.branches
    if (only && step.branches.length === 1 && step.selections.length === 0 && !step.positional)
      return this.#compile(only, state)
    const conditions = step.selections.map(conditionOf)
    if (step.positional) conditions.push(positionCondition(step.positional))
    if (conditions.includes(undefined)) this.#isWhole = false
    // The join starts from the first atom, and tries the branches in order, so the most selective go first.
    const known = conditions
      .filter((condition) => condition !== undefined)
      .sort((a, b) => breadthOf(a.test) - breadthOf(b.test))
    const atoms = known.map((condition) => this.#values.atomOf(step.label, condition))
    const branches = step.branches
      .map((branch) => this.#compile(branch, state))
      .sort((a, b) => b.atoms.length - a.atoms.length)
    return atoms.length === 0 && branches[0] && branches.length === 1 ? branches[0] : { state, atoms, branches }
  }

  /** Waits on the fact that the fewest wait on so far. A fact that many filters share is one that says little. */
  #watch(slot: number, twig: Twig): void {
    const watchers = this.#watchers
    const costOf = (fact: Fact): number => (watchers.countOf(fact) + LIST_COST) * (isAtom(fact) ? 1 : STATE_COST)
    const facts = factsOf(twig).sort((a, b) => costOf(a) - costOf(b))
    const [fact = 0, other = fact] = facts
    const top = facts.length <= 2 ? twig.state : NOT_A_PAIR
    watchers.add(fact, { other, slot, twig: this.#twigs.add(twig), top, atom: twig.atoms[0] ?? NO_ATOM })
  }
}

/** Its atoms and its leaves. The other states follow from the leaves. */
function factsOf({ state, atoms, branches }: Twig, facts: Fact[] = []): Fact[] {
  for (const atom of atoms) facts.push(atomFact(atom))
  if (branches.length === 0) facts.push(stateFact(state))
  for (const branch of branches) factsOf(branch, facts)
  return facts
}

function breadthOf(test: string): number {
  return test === 'exists' ? 2 : Number(/^[<>]/.test(test))
}
