import type { NodeId } from '../../xml/tree.js'
import type { Expression } from '../../xpath/ast.js'
import { contextAt, type Evaluator } from '../../xpath/evaluator.js'
import { lowerBound } from '../../xpath/values.js'
import type { PatternStep } from '../pattern.js'

/** How often a predicate has passed, over all filters that have it on the same name. */
interface Tally {
  tried: number
  passed: number
}

export type Tallies = Map<string, Tally>

/** The predicates of one step. The one that has been the most selective so far is tried first. */
export class Selections {
  readonly #step: PatternStep
  readonly #tests: { test: Expression; tally: Tally }[]

  constructor(step: PatternStep, tallies: Tallies) {
    this.#step = step
    this.#tests = step.selections.map((test) => {
      // A lone predicate has no order to learn.
      const key =
        step.selections.length > 1
          ? JSON.stringify([step.label, test], (name, value) => (name === 'span' ? undefined : value))
          : ''
      const tally = tallies.get(key) ?? { tried: 2, passed: 1 }
      tallies.set(key, tally)
      return { test, tally }
    })
  }

  holdAt(element: NodeId, evaluator: Evaluator): boolean {
    const { positional } = this.#step
    if (positional) {
      const selected = evaluator.steps.select([evaluator.tree.parent(element)], positional)
      if (selected[lowerBound(selected, element)] !== element) return false
    }
    if (this.#tests.length > 1)
      this.#tests.sort((a, b) => a.tally.passed / a.tally.tried - b.tally.passed / b.tally.tried)
    return this.#tests.every(({ test, tally }) => {
      const passes = evaluator.boolean(test, contextAt(element))
      tally.tried++
      tally.passed += Number(passes)
      return passes
    })
  }
}
