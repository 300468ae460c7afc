import { attempt, XShareError } from '../../errors.js'
import type { Filter } from '../../xpath/ast.js'
import { AT_DOCUMENT, Evaluator } from '../../xpath/evaluator.js'
import type { NodeIndex } from '../../xpath/node-index.js'
import type { Matcher, Verdicts } from '../matcher.js'
import { planOf } from '../pattern.js'
import { State } from './nfa.js'
import { Run } from './run.js'
import { Twig } from './twig.js'

interface Entry<Query> {
  readonly query: Query
  readonly isExact: boolean
  /** Empty for a filter that needs no structure, which is accepted in the start state. */
  readonly twigs: readonly Twig<Entry<Query>>[]
}

/** YFilter (Diao et al., 2003): all filters in one automaton, with selection postponed. */
export class YFilter<Query extends { readonly filter: Filter }> implements Matcher<Query> {
  readonly #start = new State<Entry<Query>>()
  readonly #entries = new Map<Query, Entry<Query>>()

  add(query: Query): void {
    const { patterns, isExact } = planOf(query.filter.expression)
    const twigs = patterns.flatMap((pattern) => (pattern ? new Twig(pattern, this.#start) : []))
    const entry = { query, isExact, twigs }
    this.#entries.set(query, entry)
    for (const state of this.#acceptingStates(entry)) {
      state.accepts ??= new Set()
      state.accepts.add(entry)
    }
  }

  remove(query: Query): void {
    const entry = this.#entries.get(query)
    if (!entry) return
    this.#entries.delete(query)
    for (const state of this.#acceptingStates(entry)) state.accepts?.delete(entry)
    for (const twig of entry.twigs) twig.release()
  }

  match(index: NodeIndex): Verdicts<Query> {
    const run = new Run(this.#start, index)
    const verdicts: Verdicts<Query> = { matched: [], failed: new Map() }
    const unionsSeen = new Set<Entry<Query>>()
    for (const state of run.states) {
      for (const entry of state.accepts ?? []) {
        if (unionsSeen.has(entry)) continue
        if (entry.twigs.length > 1) unionsSeen.add(entry)
        const verdict = attempt(() => this.#matches(entry, run, index))
        if (verdict instanceof XShareError) verdicts.failed.set(entry.query, verdict)
        else if (verdict) verdicts.matched.push(entry.query)
      }
    }
    return verdicts
  }

  #acceptingStates({ twigs }: Entry<Query>): State<Entry<Query>>[] {
    return twigs.length > 0 ? twigs.map((twig) => twig.lastState) : [this.#start]
  }

  #matches({ query, isExact, twigs }: Entry<Query>, run: Run<Entry<Query>>, index: NodeIndex): boolean {
    const present = twigs.filter((twig) => twig.hasAllPaths(run))
    if (twigs.length > 0 && present.length === 0) return false
    if (!isExact) return new Evaluator(index).boolean(query.filter.expression, AT_DOCUMENT)
    let evaluator: Evaluator | undefined
    return present.some(({ firstConditional }) => {
      if (!firstConditional) return true
      evaluator ??= new Evaluator(index)
      return firstConditional.isSatisfied(run, evaluator)
    })
  }
}
