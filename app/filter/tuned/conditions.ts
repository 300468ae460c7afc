import { type Call, type Compare, type Expression, isCallTo, type Step, typeOf } from '../../xpath/ast.js'
import { MIRRORED } from '../../xpath/compare.js'
import { parseNumber } from '../../xpath/values.js'
import { foldCase } from '../../xpath/words.js'

const MAX_NEEDLE_LENGTH = 256
const SEARCHES = ['contains', 'starts-with', 'ends-with', 'has-word'] as const

export type Search = (typeof SEARCHES)[number]
export type Order = '<' | '<=' | '>' | '>='

/** What is read from an element. Conditions with the same `key` read it once between them. */
export type Subject = { readonly key: string } & (
  | { readonly kind: 'attribute'; readonly label: string }
  | { readonly kind: 'position'; readonly step: Step }
  | { readonly kind: 'self' | 'text' }
  | { readonly kind: 'computed'; readonly expression: Expression }
)

/** A test of an element against a constant, which an index can answer for many filters at once. */
export type Condition = { readonly subject: Subject } & (
  | { readonly test: 'exists' }
  | { readonly test: '=' | Order; readonly value: string | number }
  | { readonly test: Search; readonly needle: string }
)

export function conditionOf(expression: Expression): Condition | undefined {
  if (expression.kind === 'compare') return comparison(expression, subjectOf)
  if (expression.kind === 'call') {
    const search = searchOf(expression)
    const subject = search && firstOnly(search.haystack)
    return subject && { subject, test: search.test, needle: search.needle }
  }
  const subject = expression.kind === 'path' ? subjectOf(expression) : undefined
  return subject && { subject, test: 'exists' }
}

/** For a step whose only predicate is like `[2]` or `[position() < 3]`. */
export function positionCondition(step: Step): Condition | undefined {
  const subject: Subject = { kind: 'position', key: '#', step }
  const test = step.predicates.length === 1 ? step.predicates[0]?.test : undefined
  if (test?.kind === 'number') return { subject, test: '=', value: test.value }
  const condition =
    test?.kind === 'compare'
      ? comparison(test, (side) => (isCallTo(side, 'position') ? subject : undefined))
      : undefined
  return condition && 'value' in condition && typeof condition.value === 'number' ? condition : undefined
}

/** A call that looks for a constant, with the needle as it is matched. */
export function searchOf({ name, args }: Call): { haystack: Expression; test: Search; needle: string } | undefined {
  const test = SEARCHES.find((search) => search === name)
  const [haystack, given] = args
  if (!test || !haystack || given?.kind !== 'string') return undefined
  const needle = test === 'has-word' ? foldCase(given.value).trim() : given.value
  return needle !== '' && needle.length <= MAX_NEEDLE_LENGTH ? { haystack, test, needle } : undefined
}

/** A comparison of one `side` with a constant, turned so that the constant is on the right. */
export function constantComparison({
  operator,
  left,
  right,
  ordersText,
}: Compare): { side: Expression; test: '=' | Order; value: string | number } | undefined {
  const isMirrored = constantOf(right) === undefined
  const test = isMirrored ? MIRRORED[operator] : operator
  const constant = constantOf(isMirrored ? left : right)
  const side = isMirrored ? right : left
  if (constant === undefined || test === '!=') return undefined
  if (test === '=') return { side, test, value: constant }
  if (ordersText) return typeof constant === 'string' ? { side, test, value: constant } : undefined
  const value = typeof constant === 'string' ? parseNumber(constant) : constant
  return Number.isNaN(value) ? undefined : { side, test, value }
}

function comparison(compare: Compare, subjectIn: (side: Expression) => Subject | undefined): Condition | undefined {
  const found = constantComparison(compare)
  const subject = found && subjectIn(found.side)
  return subject && { subject, test: found.test, value: found.value }
}

function constantOf(expression: Expression): string | number | undefined {
  if (expression.kind === 'negate' && expression.operand.kind === 'number') return -expression.operand.value
  return expression.kind === 'string' || expression.kind === 'number' ? expression.value : undefined
}

/** A function reads only the first node of its argument. That matters where there can be several. */
function firstOnly(expression: Expression): Subject | undefined {
  const subject = subjectOf(expression)
  const isSingle = subject?.kind === 'self' || (subject?.kind === 'attribute' && !/[:*]/.test(subject.label))
  if (isSingle || expression.kind !== 'path') return subject
  return subjectOf({ kind: 'call', name: 'string', args: [expression], type: 'string' })
}

function subjectOf(expression: Expression): Subject | undefined {
  const key = keyOf(expression)
  if (
    key === undefined ||
    (expression.kind !== 'path' && (expression.kind !== 'call' || typeOf(expression) !== 'string'))
  )
    return undefined
  const step = expression.kind === 'path' && expression.steps.length === 1 ? expression.steps[0] : undefined
  if (step && !step.isDeep) {
    const { axis, test } = step
    if (axis === 'attribute' && test.kind === 'name') return { kind: 'attribute', key, label: test.label }
    if (axis === 'self' && test.kind === 'node') return { kind: 'self', key }
    if (axis === 'child' && test.kind === 'text') return { kind: 'text', key }
  }
  return { kind: 'computed', key, expression }
}

/** A text that is the same for equal expressions. Only those that look no further than the element's content have one. */
function keyOf(expression: Expression): string | undefined {
  if (expression.kind === 'string' || expression.kind === 'number') return JSON.stringify(expression.value)
  if (expression.kind === 'call') {
    const keys = expression.args.map(keyOf)
    return keys.includes(undefined) || isCallTo(expression, 'matches')
      ? undefined
      : `${expression.name}(${keys.join()})`
  }
  if (expression.kind !== 'path' || expression.from !== 'context') return undefined
  let key = ''
  for (const { axis, test, isDeep, predicates } of expression.steps) {
    const isInward = axis === 'child' || axis === 'attribute' || axis === 'self' || axis === 'descendant'
    if (!isInward || predicates.length > 0 || 'target' in test) return undefined
    key += `${isDeep ? '//' : '/'}${axis}::${test.kind === 'name' ? JSON.stringify(test.label) : test.kind}`
  }
  return key
}
