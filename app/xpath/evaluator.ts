import { DOCUMENT_NODE, type NodeId, type Tree } from '../xml/tree.js'
import { type Arithmetic, type Call, type Expression, type Path, type Predicate, typeOf } from './ast.js'
import { Comparer } from './compare.js'
import { type Context, FUNCTIONS, type Invocation } from './functions.js'
import { Budget } from './limits.js'
import type { NodeIndex } from './node-index.js'
import { Steps } from './steps.js'
import {
  formatNumber,
  isNodeSet,
  isTrue,
  NO_NODES,
  type NodeSet,
  parseNumber,
  toNodeSet,
  type Value,
} from './values.js'

export function contextAt(node: NodeId): Context {
  return { node, position: 1, size: 1 }
}

export const AT_DOCUMENT: Context = contextAt(DOCUMENT_NODE)
const ROOT: NodeSet = [DOCUMENT_NODE]

/** What evaluating one expression costs, next to visiting one node. */
const EXPRESSION_WORK = 4

const ARITHMETIC: Readonly<Record<Arithmetic, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  div: (a, b) => a / b,
  mod: (a, b) => a % b,
}

/** Evaluates one filter on one document, within one budget. It serves predicates, `ret()` and whole filters alike. */
export class Evaluator {
  readonly index: NodeIndex
  readonly tree: Tree
  readonly budget: Budget
  readonly steps: Steps
  readonly #comparer: Comparer
  #invariants: Map<Expression, Value> | undefined

  constructor(index: NodeIndex) {
    this.index = index
    this.tree = index.tree
    this.budget = new Budget(index.tree)
    this.steps = new Steps(index, this.budget, (predicate, context) => this.holds(predicate, context))
    this.#comparer = new Comparer((node) => this.budget.read(this.tree.text(node)))
  }

  value(expression: Expression, context: Context): Value {
    this.budget.spend(EXPRESSION_WORK)
    switch (expression.kind) {
      case 'string':
      case 'number':
        return expression.value
      case 'path':
        return this.#follow(expression, expression.steps.length, context)
      case 'or':
        return expression.operands.some((operand) => this.boolean(operand, context))
      case 'and':
        return expression.operands.every((operand) => this.boolean(operand, context))
      case 'compare': {
        const left = this.value(expression.left, context)
        return this.#comparer.compare(expression, left, this.value(expression.right, context))
      }
      case 'arithmetic': {
        const left = this.number(expression.left, context)
        return ARITHMETIC[expression.operator](left, this.number(expression.right, context))
      }
      case 'negate':
        return -this.number(expression.operand, context)
      case 'union':
        return expression.operands.reduce((all, operand) => this.#unite(all, this.nodes(operand, context)), NO_NODES)
      case 'subset':
        return this.steps.narrow(this.nodes(expression.operand, context), expression.predicates)
      case 'call':
        return FUNCTIONS.get(expression.name)?.run(new Arguments(this, expression, context)) ?? false
      case 'invariant':
        return this.#once(expression.operand)
    }
  }

  /** The parser has checked that the expression selects nodes. */
  nodes(expression: Expression, context: Context): NodeSet {
    const value = this.value(expression, context)
    return isNodeSet(value) ? value : NO_NODES
  }

  boolean(expression: Expression, context: Context): boolean {
    if (expression.kind === 'union') return expression.operands.some((operand) => this.boolean(operand, context))
    const last = expression.kind === 'path' ? expression.steps.at(-1) : undefined
    if (expression.kind !== 'path' || !last) return isTrue(this.value(expression, context))
    this.budget.spend(EXPRESSION_WORK)
    const contexts = this.#follow(expression, expression.steps.length - 1, context)
    // A step with predicates from a shared context, as in `../item[@new]`, is worth remembering whole.
    const isShared = expression.steps.length > 1 && last.predicates.length > 0
    return isShared ? this.steps.select(contexts, last).length > 0 : this.steps.selectsAny(contexts, last)
  }

  string(expression: Expression, context: Context): string {
    return this.stringOf(this.value(expression, context))
  }

  stringOf(value: Value): string {
    if (!isNodeSet(value)) return typeof value === 'number' ? formatNumber(value) : this.budget.read(String(value))
    return value[0] === undefined ? '' : this.budget.read(this.tree.text(value[0]))
  }

  number(expression: Expression, context: Context): number {
    const value = this.value(expression, context)
    return typeof value === 'number' || typeof value === 'boolean' ? Number(value) : parseNumber(this.stringOf(value))
  }

  holds({ test, isPositional }: Predicate, context: Context): boolean {
    if (isPositional && typeOf(test) === 'number') return this.number(test, context) === context.position
    return this.boolean(test, context)
  }

  /** The nodes reached after the first `stepCount` steps. */
  #follow({ from, steps }: Path, stepCount: number, context: Context): NodeSet {
    let nodes = from === 'root' ? ROOT : from === 'context' ? [context.node] : this.nodes(from, context)
    for (let at = 0; at < stepCount && nodes.length > 0; at++) {
      const step = steps[at]
      if (step) nodes = this.steps.select(nodes, step)
    }
    return nodes
  }

  #unite(a: NodeSet, b: NodeSet): NodeSet {
    this.budget.spend(a.length + b.length)
    return toNodeSet(a.concat(b))
  }

  #once(expression: Expression): Value {
    this.#invariants ??= new Map()
    const value = this.#invariants.get(expression) ?? this.value(expression, AT_DOCUMENT)
    this.#invariants.set(expression, value)
    return value
  }
}

const ABSENT: Expression = { kind: 'string', value: '' }

class Arguments implements Invocation {
  readonly tree: Tree
  readonly budget: Budget
  readonly context: Context
  readonly count: number
  readonly #evaluator: Evaluator
  readonly #args: readonly Expression[]

  constructor(evaluator: Evaluator, { args }: Call, context: Context) {
    this.tree = evaluator.tree
    this.budget = evaluator.budget
    this.context = context
    this.count = args.length
    this.#evaluator = evaluator
    this.#args = args
  }

  value(index: number): Value {
    return this.#evaluator.value(this.#args[index] ?? ABSENT, this.context)
  }

  nodes(index: number): NodeSet {
    return this.#evaluator.nodes(this.#args[index] ?? ABSENT, this.context)
  }

  string(index: number): string {
    return this.#evaluator.string(this.#args[index] ?? ABSENT, this.context)
  }

  number(index: number): number {
    return this.#evaluator.number(this.#args[index] ?? ABSENT, this.context)
  }

  boolean(index: number): boolean {
    return this.#evaluator.boolean(this.#args[index] ?? ABSENT, this.context)
  }
}
