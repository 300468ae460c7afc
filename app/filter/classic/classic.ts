import { attempt } from '../../errors.js'
import { DOCUMENT_NODE, type NodeId } from '../../xml/tree.js'
import { Evaluator } from '../../xpath/evaluator.js'
import { append, type NodeIndex } from '../../xpath/node-index.js'
import { type Matcher, Verdict, type Verdicts } from '../matcher.js'
import type { PatternStep, Plan } from '../pattern.js'
import type { PathIndex, PathStep } from './paths.js'
import { Selections, type Tallies } from './selections.js'

/** A step of a pattern. Each leaf is the end of one path: the main one, or a nested one extended up to the root. */
interface Step extends PathStep {
  readonly selections: Selections | undefined
  readonly branches: readonly Step[]
  readonly path: number | undefined
}

interface Entry {
  readonly slot: number
  readonly top: Step
  readonly paths: readonly number[]
  /** The verdict once all paths have matched, if that takes no join. */
  readonly verdict: number | undefined
}

/** What one document has led to. */
interface Run {
  readonly index: NodeIndex
  readonly elements: Map<number, NodeId[]>
  /** Inline's bookkeeping: the elements that have passed. Those that ran out of budget have none. */
  readonly passed: Map<Selections, Set<NodeId> | undefined>
}

/**
 * Predicates and nested paths as the YFilter paper does them, on any of its algorithms for structure. Selection is
 * `inline`, as each element is reached, or `postponed` until all of a filter's paths have matched.
 */
export class ClassicMatcher implements Matcher {
  readonly #paths: PathIndex
  readonly #isInline: boolean
  readonly #byMainPath = new Map<number, Entry[]>()
  readonly #inline = new Map<number, Selections[]>()
  readonly #tallies: Tallies = new Map()
  readonly #unguarded: number[] = []

  constructor(paths: PathIndex, selection: 'inline' | 'postponed') {
    this.#paths = paths
    this.#isInline = selection === 'inline'
  }

  add(slot: number, { patterns, isExact }: Plan): void {
    for (const pattern of patterns) {
      if (!pattern) {
        this.#unguarded.push(slot)
        continue
      }
      const paths: number[] = []
      const top = this.#decompose(pattern, [], paths)
      const verdict = isExact ? (isPlain(top) ? Verdict.yes : undefined) : Verdict.maybe
      append(this.#byMainPath, paths.at(-1) ?? 0, { slot, top, paths, verdict })
    }
  }

  match(index: NodeIndex, verdicts: Verdicts): void {
    const run: Run = { index, elements: new Map(), passed: new Map() }
    const evaluators = new Map<Selections, Evaluator>()
    this.#paths.run(index, (path, element) => {
      append(run.elements, path, element)
      for (const selections of this.#inline.get(path) ?? []) {
        const evaluator = evaluators.get(selections) ?? new Evaluator(index)
        if (!evaluators.has(selections)) run.passed.set(selections, new Set())
        evaluators.set(selections, evaluator)
        const passed = run.passed.get(selections)
        const holds = passed && attempt(() => selections.holdAt(element, evaluator))
        if (holds === true) passed?.add(element)
        else if (holds) run.passed.set(selections, undefined)
      }
    })
    for (const path of run.elements.keys()) {
      for (const { slot, top, paths, verdict } of this.#byMainPath.get(path) ?? []) {
        if (paths.every((each) => run.elements.has(each))) verdicts.report(slot, verdict ?? this.#join(top, run))
      }
    }
    for (const slot of this.#unguarded) verdicts.report(slot, Verdict.maybe)
  }

  #decompose(pattern: PatternStep, above: readonly PathStep[], paths: number[]): Step {
    const { label, isDeep } = pattern
    const steps = [...above, pattern]
    const selections =
      pattern.positional || pattern.selections.length > 0 ? new Selections(pattern, this.#tallies) : undefined
    if (selections && this.#isInline) append(this.#inline, this.#paths.add(steps), selections)
    const path = pattern.branches.length === 0 ? this.#paths.add(steps) : undefined
    if (path !== undefined) paths.push(path)
    return {
      label,
      isDeep,
      selections,
      path,
      branches: pattern.branches.map((branch) => this.#decompose(branch, steps, paths)),
    }
  }

  #join(top: Step, run: Run): number {
    const holds = attempt(() => this.#above(top, run, new Evaluator(run.index)).has(DOCUMENT_NODE))
    return holds === true ? Verdict.yes : holds ? Verdict.maybe : Verdict.no
  }

  /** The nodes from which the step matches. Joining sets, where the paper lists each match, keeps recursion linear. */
  #above(step: Step, run: Run, evaluator: Evaluator): Set<NodeId> {
    const { tree, budget } = evaluator
    let elements = step.path === undefined ? undefined : run.elements.get(step.path)
    for (const branch of step.branches) {
      const found = this.#above(branch, run, evaluator)
      elements =
        elements?.filter((node) => found.has(node)) ??
        [...found].filter((node) => node !== DOCUMENT_NODE && run.index.labels(node).includes(step.label))
      if (elements.length === 0) break
    }
    const { selections } = step
    const passed = selections && run.passed.get(selections)
    const above = new Set<NodeId>()
    for (const element of elements ?? []) {
      budget.spend(1)
      if (selections && !(passed?.has(element) ?? selections.holdAt(element, evaluator))) continue
      for (let node = tree.parent(element); node >= DOCUMENT_NODE && !above.has(node); node = tree.parent(node)) {
        above.add(node)
        if (!step.isDeep) break
      }
    }
    return above
  }
}

function isPlain({ selections, branches }: Step): boolean {
  return !selections && branches.length <= 1 && branches.every(isPlain)
}
