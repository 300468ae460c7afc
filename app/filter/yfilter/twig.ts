import type { NodeId } from '../../xml/tree.js'
import { contextAt, type Evaluator } from '../../xpath/evaluator.js'
import { lowerBound, type NodeSet, toNodeSet } from '../../xpath/values.js'
import type { PatternStep } from '../pattern.js'
import type { State } from './nfa.js'
import type { Run } from './run.js'

/**
 * A tree pattern whose every path is in the automaton. The automaton matches the paths; predicates are postponed until
 * it has, and the paths are then joined from the leaves up. Joining sets of elements, where the paper lists each way a
 * path matches, keeps recursive documents linear.
 */
export class Twig<Output> {
  readonly state: State<Output>
  readonly #step: PatternStep
  readonly #branches: readonly Twig<Output>[]

  constructor(step: PatternStep, from: State<Output>) {
    this.#step = step
    this.state = from.extend(step.label, step.isDeep)
    this.#branches = step.branches.map((branch) => new Twig(branch, this.state))
  }

  /** The end of the main path. */
  get lastState(): State<Output> {
    return this.#branches.at(-1)?.lastState ?? this.state
  }

  release(): void {
    for (const branch of this.#branches) branch.release()
    this.state.release()
  }

  hasAllPaths(run: Run<Output>): boolean {
    return run.hasReached(this.state) && this.#branches.every((branch) => branch.hasAllPaths(run))
  }

  /** The first step that asks for more than the automaton has checked, if there is one. */
  get firstConditional(): Twig<Output> | undefined {
    const isPlain = this.#step.selections.length === 0 && !this.#step.positional && this.#branches.length <= 1
    return isPlain ? this.#branches[0]?.firstConditional : this
  }

  isSatisfied(run: Run<Output>, evaluator: Evaluator): boolean {
    return this.#joined(run, evaluator).some((element) => this.#isSelected(element, evaluator))
  }

  /** The elements at this step that have a match of every branch below them. */
  #joined(run: Run<Output>, evaluator: Evaluator): NodeSet {
    const { tree, budget, steps } = evaluator
    let elements = run.elementsAt(this.state)
    for (const branch of this.#branches) {
      const below = branch.#joined(run, evaluator).filter((element) => branch.#isSelected(element, evaluator))
      if (below.length === 0) return below
      budget.spend(elements.length + below.length)
      const parents = branch.#step.isDeep ? undefined : new Set(below.map((element) => tree.parent(element)))
      elements = elements.filter((element) =>
        parents ? parents.has(element) : (below[lowerBound(below, element + 1)] ?? Infinity) < tree.end(element),
      )
    }
    if (!this.#step.positional) return elements
    budget.spend(elements.length)
    const parents = toNodeSet(elements.map((element) => tree.parent(element)))
    const inPosition = new Set(steps.select(parents, this.#step.positional))
    return elements.filter((element) => inPosition.has(element))
  }

  #isSelected(element: NodeId, evaluator: Evaluator): boolean {
    return this.#step.selections.every((selection) => evaluator.boolean(selection, contextAt(element)))
  }
}
