import { type Expression, isCallTo, someOperand } from './ast.js'

/** Makes a filter that is a relative path, or a union of them, match at any depth. */
export function atAnyDepth(expression: Expression): Expression {
  if (expression.kind === 'union') return { ...expression, operands: expression.operands.map(atAnyDepth) }
  if (expression.kind === 'subset') return { ...expression, operand: atAnyDepth(expression.operand) }
  if (expression.kind !== 'path' || expression.from === 'root') return expression
  if (expression.from !== 'context') return { ...expression, from: atAnyDepth(expression.from) }
  const steps = expression.steps.map((step, index) => (index === 0 ? { ...step, isDeep: true } : step))
  return { kind: 'path', from: 'root', steps }
}

function usesContext(part: Expression): boolean {
  return (part.kind === 'path' && part.from === 'context') || isCallTo(part, 'position', 'last', 'lang')
}

/** Marks the largest parts that read the document but not the context node, such as `sum(//price)`. */
export function hoistInvariants(expression: Expression): Expression {
  if (!someOperand(expression, (part) => part.kind === 'path' && part.from === 'root')) return expression
  if (!someOperand(expression, usesContext)) return { kind: 'invariant', operand: expression }
  if ('operands' in expression) return { ...expression, operands: expression.operands.map(hoistInvariants) }
  if ('operand' in expression) return { ...expression, operand: hoistInvariants(expression.operand) }
  if ('left' in expression) {
    return { ...expression, left: hoistInvariants(expression.left), right: hoistInvariants(expression.right) }
  }
  return expression.kind === 'call' ? { ...expression, args: expression.args.map(hoistInvariants) } : expression
}
