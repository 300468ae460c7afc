import { type Expression, hasPositionalPredicate, type Path, type Predicate } from '../xpath/ast.js'

const MAX_ALTERNATIVES = 32

/** Writes `a[x or y]` as `a[x] | a[y]`, and `(a | b)[x]` as `a[x] | b[x]`, which are tree patterns. */
export function alternativesOf(expression: Expression): Expression {
  if (expression.kind === 'subset') return distributed(expression.operand, expression.predicates) ?? expression
  if (expression.kind !== 'path') return expression
  let paths: Path[] = [expression]
  for (const [at, step] of expression.steps.entries()) {
    if (!step.predicates.some(({ test }) => test.kind === 'or' || test.kind === 'and') || hasPositionalPredicate(step))
      continue
    const test: Expression = { kind: 'and', operands: step.predicates.map((predicate) => predicate.test) }
    const cases = casesOf(test)
    if (cases.length === 1 || paths.length * cases.length > MAX_ALTERNATIVES) continue
    const steps = cases.map((tests) => ({
      ...step,
      predicates: tests.map((each) => ({ test: each, isPositional: false, span: step.span })),
    }))
    paths = paths.flatMap((path) => steps.map((each) => ({ ...path, steps: path.steps.with(at, each) })))
  }
  return paths.length === 1 ? expression : { kind: 'union', operands: paths }
}

/** The ways in which a test can be true, each a list of tests that all have to be. */
function casesOf(test: Expression): Expression[][] {
  if (test.kind !== 'or' && test.kind !== 'and') return [[test]]
  let cases: Expression[][] = test.kind === 'or' ? [] : [[]]
  for (const operand of test.operands.map(casesOf)) {
    cases =
      test.kind === 'or' ? [...cases, ...operand] : cases.flatMap((tests) => operand.map((more) => [...tests, ...more]))
    if (cases.length > MAX_ALTERNATIVES) return [[test]]
  }
  return cases
}

function distributed(selection: Expression, predicates: readonly Predicate[]): Expression | undefined {
  if (predicates.some(({ isPositional }) => isPositional)) return undefined
  const given = selection.kind === 'union' ? selection.operands : [selection]
  const operands = given.flatMap((path) => {
    const last = path.kind === 'path' ? path.steps.at(-1) : undefined
    if (path.kind !== 'path' || !last) return []
    return { ...path, steps: path.steps.with(-1, { ...last, predicates: [...last.predicates, ...predicates] }) }
  })
  return operands.length === given.length ? { kind: 'union', operands } : undefined
}
