export const AXES = [
  'ancestor',
  'ancestor-or-self',
  'attribute',
  'child',
  'descendant',
  'descendant-or-self',
  'following',
  'following-sibling',
  'parent',
  'preceding',
  'preceding-sibling',
  'self',
] as const
export type Axis = (typeof AXES)[number]

export type ValueType = 'nodes' | 'string' | 'number' | 'boolean'

/** A name test is reduced to a label, and matches the names that answer to it. See `names.ts`. */
export interface NameTest {
  readonly kind: 'name'
  readonly label: string
  readonly written: string
}

export type NodeTest =
  | NameTest
  | { readonly kind: 'node' | 'text' | 'comment' }
  | { readonly kind: 'processing-instruction'; readonly target: string | undefined }

/** Where something stands in the filter's text. */
export interface Span {
  readonly start: number
  readonly end: number
}

export interface Predicate {
  readonly test: Expression
  /** Whether it depends on the node's position or on how many nodes there are. */
  readonly isPositional: boolean
  readonly span: Span
}

export interface Step {
  readonly axis: Axis
  readonly test: NodeTest
  readonly predicates: readonly Predicate[]
  /** Whether `//` precedes it: the step starts from each descendant of its context too. */
  readonly isDeep: boolean
  /** Without the predicates. */
  readonly span: Span
}

export interface Path {
  readonly kind: 'path'
  readonly from: 'root' | 'context' | Expression
  readonly steps: readonly Step[]
}

export type Comparison = '=' | '!=' | '<' | '<=' | '>' | '>='
export type Arithmetic = '+' | '-' | '*' | 'div' | 'mod'

export interface Compare {
  readonly kind: 'compare'
  readonly operator: Comparison
  readonly left: Expression
  readonly right: Expression
  /** Whether `<` and its kin order strings here, as dates need, rather than numbers. */
  readonly ordersText: boolean
}

export interface Call {
  readonly kind: 'call'
  readonly name: string
  readonly args: readonly Expression[]
  readonly type: ValueType
}

export type Expression =
  | Path
  | Compare
  | Call
  | { readonly kind: 'string'; readonly value: string }
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'or' | 'and' | 'union'; readonly operands: readonly Expression[] }
  | {
      readonly kind: 'arithmetic'
      readonly operator: Arithmetic
      readonly left: Expression
      readonly right: Expression
    }
  | { readonly kind: 'negate'; readonly operand: Expression }
  /** A bracketed node-set with predicates, such as `(//a)[1]`. */
  | { readonly kind: 'subset'; readonly operand: Expression; readonly predicates: readonly Predicate[] }
  /** Part of a predicate that has the same value for every node, and so is worked out once for each document. */
  | { readonly kind: 'invariant'; readonly operand: Expression }

export interface Field {
  /** The argument of `ret()` as written. */
  readonly key: string
  readonly value: Expression
}

export interface Filter {
  readonly source: string
  readonly expression: Expression
  /** The arguments of a closing `ret()`, if there is one. */
  readonly ret: readonly Field[] | undefined
  readonly strict: boolean
}

export function typeOf(expression: Expression): ValueType {
  switch (expression.kind) {
    case 'path':
    case 'union':
    case 'subset':
      return 'nodes'
    case 'string':
      return 'string'
    case 'number':
    case 'arithmetic':
    case 'negate':
      return 'number'
    case 'call':
      return expression.type
    case 'invariant':
      return typeOf(expression.operand)
    default:
      return 'boolean'
  }
}

/** The sub-expressions that are evaluated in the same context as `expression`. Predicates have their own. */
export function operandsOf(expression: Expression): readonly Expression[] {
  if ('operands' in expression) return expression.operands
  if ('operand' in expression) return [expression.operand]
  if ('left' in expression) return [expression.left, expression.right]
  if (expression.kind === 'call') return expression.args
  return expression.kind === 'path' && typeof expression.from === 'object' ? [expression.from] : []
}

/** Whether `expression`, or a part of it in the same context, passes `test`. */
export function someOperand(expression: Expression, test: (part: Expression) => boolean): boolean {
  return test(expression) || operandsOf(expression).some((operand) => someOperand(operand, test))
}

export function isCallTo(expression: Expression, ...names: string[]): boolean {
  return expression.kind === 'call' && names.includes(expression.name)
}

export function hasPositionalPredicate(step: Step): boolean {
  return step.predicates.some((predicate) => predicate.isPositional)
}
