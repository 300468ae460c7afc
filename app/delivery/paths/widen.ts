import { constantComparison, searchOf } from '../../filter/tuned/conditions.js'
import { type Call, type Compare, type Expression, isCallTo, type Step, typeOf } from '../../xpath/ast.js'
import { foldCase } from '../../xpath/words.js'
import { pathCovers } from './covering.js'
import {
  ANY,
  MAX_CONSTANT_LENGTH,
  MAX_NAME_LENGTH,
  MAX_PATHS,
  MAX_STEPS,
  OWN_VALUE,
  type Path,
  pathOf,
  type Subscription,
  subscriptionOf,
  TEXT_NODES,
} from './subscription.js'
import type { ValueTest } from './value-test.js'

const MAX_ALTERNATIVES = 32

/** Alternatives, each of them paths that a document must all have. */
type Needs = readonly (readonly Path[])[]
const NOTHING: Needs = [[]]

/** Where a node is: at the end of `path`, or unless `isExact`, somewhere inside that. */
interface Place {
  readonly path: Path
  readonly isExact: boolean
}

/** One way for an expression to select a node, and what else the document then has. */
interface Selection extends Place {
  readonly needs: Needs
}

const TOP: Place = { path: pathOf([]), isExact: true }
const ANYWHERE: Place = { ...TOP, isExact: false }

/**
 * Subscriptions that between them want every document that the filter matches. What they cannot express, such as
 * positions, `not()` and namespaces, is left out, which only makes them wider.
 */
export function widen(filter: Expression): Subscription[] {
  return needsOf(filter, TOP).map((paths) => subscriptionOf(mostTelling(paths)))
}

/** What it takes for an expression to be true at a place. */
function needsOf(expression: Expression, place: Place): Needs {
  switch (expression.kind) {
    case 'and':
      return expression.operands.map((operand) => needsOf(operand, place)).reduce(both)
    case 'or':
      return either(expression.operands.map((operand) => needsOf(operand, place)))
    case 'invariant':
      return needsOf(expression.operand, TOP)
    case 'compare':
      return needsOfComparison(expression, place)
    case 'call':
      return needsOfCall(expression, place)
    default:
      return needsOfNodes(expression, place, undefined)
  }
}

function needsOfComparison(comparison: Compare, place: Place): Needs {
  const { left, right } = comparison
  if (typeOf(left) === 'boolean' || typeOf(right) === 'boolean') return NOTHING
  const constant = constantComparison(comparison)
  if (!constant) return both(needsOfNodes(left, place, undefined), needsOfNodes(right, place, undefined))
  const { side, ...test } = constant
  return needsOfValue(side, place, test)
}

function needsOfCall(call: Call, place: Place): Needs {
  const [argument] = call.args
  if (argument && call.name === 'boolean') return needsOf(argument, place)
  const search = searchOf(call)
  if (!search) return NOTHING
  const { haystack, test, needle } = search
  return needsOfValue(haystack, place, { test: test === 'has-word' ? test : 'contains', needle })
}

/** For a value that passes a test, also if a function has read it from a node. */
function needsOfValue(value: Expression, place: Place, test: ValueTest): Needs {
  if (value.kind === 'invariant') return needsOfValue(value.operand, TOP, test)
  if (value.kind !== 'call') return needsOfNodes(value, place, test)
  const [argument] = value.args
  const before = testBefore(value, test)
  return argument && before ? needsOfValue(argument, place, before) : NOTHING
}

/** A test that a function's argument passes if its result passes `test`. None, if having no node at all might do. */
function testBefore(call: Call, test: ValueTest): ValueTest | undefined {
  if ('value' in test && typeof test.value === 'number') return isCallTo(call, 'number', 'string') ? test : undefined
  const whole = 'needle' in test ? test.needle : test.test === '=' ? String(test.value) : ''
  if (foldCase(whole).trim() === '' || !isCallTo(call, 'string', 'lower-case', 'normalize-space')) return undefined
  if (call.name === 'string') return test
  if (test.test === '=' || test.test === 'has-word') return { test: 'has-word', needle: foldCase(whole).trim() }
  if (call.name === 'lower-case') return { test: 'contains-lower', needle: whole }
  return 'needle' in test && !whole.includes(' ') ? test : undefined
}

function needsOfNodes(expression: Expression, place: Place, test: ValueTest | undefined): Needs {
  const constant = test && ('needle' in test ? test.needle : test.value)
  const canTravel =
    typeof constant === 'string'
      ? constant.length <= MAX_CONSTANT_LENGTH && constant.isWellFormed()
      : Number.isFinite(constant)
  return either(
    select(expression, place).map(({ path, isExact, needs }) =>
      both(needs, [[isExact && canTravel && path.steps.length > 0 ? { ...path, test } : path]]),
    ),
  )
}

function select(expression: Expression, place: Place): Selection[] {
  const unknown = [{ ...ANYWHERE, needs: NOTHING }]
  switch (expression.kind) {
    case 'invariant':
      return select(expression.operand, TOP)
    case 'union': {
      const ways = expression.operands.flatMap((operand) => select(operand, place))
      return ways.length > MAX_ALTERNATIVES ? unknown : ways
    }
    case 'subset':
      return select(expression.operand, place).map((way) => filtered(way, expression.predicates))
    case 'path': {
      const { from, steps } = expression
      const starts =
        typeof from === 'object' ? select(from, place) : [{ ...(from === 'root' ? TOP : place), needs: NOTHING }]
      return starts.map((start) => steps.reduce(afterStep, start))
    }
    default:
      return unknown
  }
}

function afterStep(from: Selection, step: Step): Selection {
  const to = placeAfter(from, step)
  const needs = pathCovers(from.path, to.path) ? from.needs : both(from.needs, [[from.path]])
  return filtered({ ...to, needs }, step.predicates)
}

function filtered(selection: Selection, predicates: Step['predicates']): Selection {
  return { ...selection, needs: predicates.map(({ test }) => needsOf(test, selection)).reduce(both, selection.needs) }
}

function placeAfter(from: Place, { axis, test, isDeep }: Step): Place {
  const inside: Place = { path: from.path, isExact: false }
  if (axis === 'self' || axis === 'descendant-or-self') return axis === 'self' && !isDeep ? from : inside
  const local = test.kind === 'name' ? test.written.slice(test.written.indexOf(':') + 1) : ANY
  const name = local.length > MAX_NAME_LENGTH ? ANY : local
  const isDirect = from.isExact && !isDeep && axis !== 'descendant'
  if (axis === 'attribute') return name === ANY ? inside : fieldOf(isDirect ? from : below(TOP, ANY, true), `@${name}`)
  if (axis !== 'child' && axis !== 'descendant') return test.kind === 'name' ? below(TOP, name, true) : ANYWHERE
  if (test.kind === 'text') return fieldOf(isDirect ? from : below(TOP, ANY, true), TEXT_NODES)
  return test.kind === 'name' ? below(from, name, !isDirect) : inside
}

function below({ path }: Place, name: string, isDeep: boolean): Place {
  const steps = [...path.steps, { name, isDeep }]
  const last = steps.slice(-MAX_STEPS).map((step, at) => ({ ...step, isDeep: step.isDeep || at === 0 }))
  return { path: pathOf(steps.length > MAX_STEPS ? last : steps), isExact: true }
}

function fieldOf(owner: Place, field: string): Place {
  return owner.path.steps.length === 0 ? ANYWHERE : { path: { ...owner.path, field }, isExact: true }
}

function both(first: Needs, second: Needs): Needs {
  if (first.length * second.length > MAX_ALTERNATIVES) return first.length > second.length ? first : second
  return first.flatMap((paths) => second.map((more) => [...paths, ...more]))
}

function either(alternatives: readonly Needs[]): Needs {
  const all = alternatives.flat()
  return all.length > MAX_ALTERNATIVES ? NOTHING : all
}

function mostTelling(paths: readonly Path[]): Path[] {
  const weigh = ({ steps, field, test }: Path): number =>
    (test ? (test.test === '=' || 'needle' in test ? 8 : 4) * MAX_STEPS : 0) +
    Number(field !== OWN_VALUE) +
    steps.reduce((sum, { name }) => sum + (name === ANY ? 1 : 2), 0)
  let kept: Path[] = []
  for (const path of paths.toSorted((a, b) => weigh(b) - weigh(a))) {
    if (kept.some((other) => pathCovers(path, other))) continue
    kept = [...kept.filter((other) => !pathCovers(other, path)), path].slice(0, MAX_PATHS)
  }
  return kept
}
