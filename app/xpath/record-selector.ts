import { type Expression, isCallTo, operandsOf, type Predicate, type Step } from './ast.js'
import { syntaxError } from './lexer.js'
import type { NameOptions } from './names.js'
import { parseFilter } from './parser.js'

/** One step of a record's path. */
export interface RecordStep {
  readonly label: string
  readonly isDeep: boolean
  readonly predicates: readonly Predicate[]
  /** Nothing on the last step, which selects the record. */
  readonly next: RecordStep | undefined
}

const INWARD_AXES = ['self', 'attribute', 'child', 'descendant', 'descendant-or-self']

/**
 * The XPath given to `--split`, checked to be one that a single pass can decide: it goes down by names, its last step
 * may test anything inside the record, and earlier steps may test attributes. Positions work; `last()` cannot.
 */
export class RecordSelector {
  readonly source: string
  /** The first step of each path in the union. */
  readonly paths: readonly RecordStep[]

  constructor(source: string, options: NameOptions) {
    this.source = source
    const { expression, ret } = parseFilter(source, options)
    if (ret) throw this.#refusal(source.lastIndexOf('ret'), 'ret() belongs in a filter')
    this.paths = (expression.kind === 'union' ? expression.operands : [expression]).map((path) => {
      const steps = path.kind === 'path' && typeof path.from === 'string' ? path.steps : []
      const first = steps.reduceRight<RecordStep | undefined>((next, step) => this.#step(step, next), undefined)
      if (!first) throw this.#refusal(0, 'give a path to elements, such as /dblp/*')
      return first
    })
  }

  #step({ axis, test, isDeep, predicates, span }: Step, next: RecordStep | undefined): RecordStep {
    if (axis !== 'child' || test.kind !== 'name')
      throw this.#refusal(span.start, 'each step must be an element name or *')
    for (const predicate of predicates) {
      if (isDecidable(predicate.test, next === undefined, true)) continue
      const allowed = next
        ? "only the element's attributes and position"
        : "only the record's position and what is inside it"
      throw this.#refusal(predicate.span.start, `this predicate may test ${allowed}`)
    }
    return { label: test.label, isDeep, predicates, next }
  }

  #refusal(offset: number, advice: string): Error {
    return syntaxError(this.source, offset, `--split reads the file once, from the top, so ${advice}`)
  }
}

function isDecidable(expression: Expression, seesContent: boolean, isOutermost: boolean): boolean {
  if (isCallTo(expression, 'id', 'lang') || (isOutermost && isCallTo(expression, 'last'))) return false
  // These only look at the context node's name.
  const isOwnName = isCallTo(expression, 'name', 'local-name', 'namespace-uri') && operandsOf(expression).every(isSelf)
  if (isOwnName) return true
  const steps = expression.kind === 'path' ? expression.steps : []
  const predicates = expression.kind === 'subset' ? expression.predicates : steps.flatMap((step) => step.predicates)
  return (
    !(expression.kind === 'path' && expression.from === 'root') &&
    steps.every(({ axis, isDeep }) => (seesContent ? INWARD_AXES.includes(axis) : axis === 'attribute' && !isDeep)) &&
    predicates.every(({ test }) => isDecidable(test, true, false)) &&
    operandsOf(expression).every((operand) => isDecidable(operand, seesContent, isOutermost))
  )
}

function isSelf(expression: Expression): boolean {
  if (expression.kind !== 'path' || expression.from !== 'context') return false
  return expression.steps.every(({ axis, isDeep, predicates }) => axis === 'self' && !isDeep && predicates.length === 0)
}
