import { type Expression, hasPositionalPredicate, type Path, type Predicate, type Step, typeOf } from '../xpath/ast.js'
import { ANY_NAME } from '../xpath/names.js'
import { alternativesOf } from './alternatives.js'

/** Automata take this many steps of one filter at most, so that one long filter cannot slow down all the others. */
const MAX_PATTERN_STEPS = 128

/** One step of a tree pattern. The rest of its path and the paths in its predicates are all just branches. */
export interface PatternStep {
  readonly label: string
  /** Whether it is reached by `//` rather than `/`. */
  readonly isDeep: boolean
  /** Conditions on the element that do not depend on its position. */
  readonly selections: Expression[]
  /** Set when a predicate counts positions: the step from the element's parent that has to select it. */
  readonly positional: Step | undefined
  readonly branches: PatternStep[]
}

/**
 * The structure that a filter needs: it matches only if one of the patterns does. `null` stands for a pattern that
 * every document has. When `isExact`, the converse holds too; otherwise the evaluator has the last word.
 */
export interface Plan {
  readonly patterns: readonly (PatternStep | null)[]
  readonly isExact: boolean
}

const UNGUARDED: Plan = { patterns: [null], isExact: false }

export function planOf(expression: Expression): Plan {
  return new Planner().plan(expression)
}

class Planner {
  #stepsLeft = MAX_PATTERN_STEPS

  plan(whole: Expression): Plan {
    const expression = alternativesOf(whole)
    switch (expression.kind) {
      case 'path':
        return typeof expression.from === 'object' ? this.#guard([expression.from]) : this.#path(expression)
      case 'or':
      case 'union': {
        const plans = expression.operands.map((operand) => this.plan(operand))
        const patterns = plans.flatMap((plan) => plan.patterns)
        return patterns.includes(null) ? UNGUARDED : { patterns, isExact: plans.every((plan) => plan.isExact) }
      }
      case 'and':
        return this.#guard(expression.operands)
      case 'subset':
        return this.#guard([expression.operand])
      case 'compare': {
        // An empty node-set compares false with anything but a boolean.
        const sides = [expression.left, expression.right]
        if (sides.some((side) => typeOf(side) === 'boolean')) return UNGUARDED
        return this.#guard(sides.filter((side) => typeOf(side) === 'nodes'))
      }
      default:
        return UNGUARDED
    }
  }

  /** Guards by the first of these that has any structure. The filter needs each of them to be true. */
  #guard(required: readonly Expression[]): Plan {
    for (const expression of required) {
      const { patterns } = this.plan(expression)
      if (!patterns.includes(null)) return { patterns, isExact: false }
    }
    return UNGUARDED
  }

  #path({ steps }: Path): Plan {
    const { first, isWhole } = this.#chain(steps)
    return first ? { patterns: [first], isExact: isWhole } : UNGUARDED
  }

  /** The pattern of the leading steps that go down through elements. */
  #chain(allSteps: readonly Step[]): { first: PatternStep | undefined; isWhole: boolean } {
    const steps = allSteps.filter((step) => !isStandstill(step))
    let first: PatternStep | undefined
    let last: PatternStep | undefined
    for (const [at, step] of steps.entries()) {
      if (!isPatternStep(step) || this.#stepsLeft === 0) {
        const isLeaf = at === steps.length - 1 && !step.isDeep && (step.axis === 'attribute' || step.axis === 'child')
        // `a/@b` and `a/text()` match where `a[@b]` and `a[text()]` do.
        if (isLeaf) last?.selections.push({ kind: 'path', from: 'context', steps: [step] })
        return { first, isWhole: isLeaf && last !== undefined }
      }
      const next = this.#step(step)
      last?.branches.push(next)
      first ??= next
      last = next
    }
    return { first, isWhole: first !== undefined }
  }

  #step(step: Step): PatternStep {
    this.#stepsLeft--
    const pattern: PatternStep = {
      label: step.test.kind === 'name' ? step.test.label : ANY_NAME,
      isDeep: step.isDeep || step.axis === 'descendant',
      selections: [],
      positional: hasPositionalPredicate(step) ? { ...step, isDeep: false } : undefined,
      branches: [],
    }
    if (!pattern.positional) for (const { test } of step.predicates) this.#condition(pattern, test, step)
    return pattern
  }

  #condition(pattern: PatternStep, test: Expression, step: Step): void {
    if (test.kind === 'and') {
      for (const operand of test.operands) this.#condition(pattern, operand, step)
      return
    }
    const steps = nestedPath(test, step)
    const { first, isWhole } = steps ? this.#chain(steps) : { first: undefined, isWhole: false }
    if (first) pattern.branches.push(first)
    if (!isWhole) pattern.selections.push(test)
  }
}

function isStandstill({ axis, test, predicates, isDeep }: Step): boolean {
  return axis === 'self' && test.kind === 'node' && predicates.length === 0 && !isDeep
}

function isPatternStep(step: Step): boolean {
  return (
    step.test.kind === 'name' &&
    (step.axis === 'child' || (step.axis === 'descendant' && !hasPositionalPredicate(step)))
  )
}

function isRelativePath(expression: Expression): expression is Path {
  return expression.kind === 'path' && expression.from === 'context'
}

/** The relative path that a condition amounts to, if any: `b/c` itself, or `b/c[. = 'x']` for `b/c = 'x'`. */
function nestedPath(test: Expression, { span }: Step): readonly Step[] | undefined {
  if (isRelativePath(test)) return test.steps
  if (test.kind !== 'compare') return undefined
  const [side, literal] = isRelativePath(test.left) ? (['left', test.right] as const) : (['right', test.left] as const)
  const path = test[side]
  if (!isRelativePath(path) || (literal.kind !== 'string' && literal.kind !== 'number')) return undefined
  const self: Step = { axis: 'self', test: { kind: 'node' }, predicates: [], isDeep: false, span }
  const onValue: Predicate = {
    test: { ...test, [side]: { kind: 'path', from: 'context', steps: [self] } },
    isPositional: false,
    span,
  }
  return path.steps.map((step, at) =>
    at === path.steps.length - 1 ? { ...step, predicates: [...step.predicates, onValue] } : step,
  )
}
