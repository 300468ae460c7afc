import type { NodeId } from '../xml/tree.js'
import { type Compare, type Comparison, isCallTo } from './ast.js'
import { formatNumber, isNodeSet, isTrue, type NodeSet, parseNumber, type Value } from './values.js'

type Scalar = string | number | boolean

export const MIRRORED = { '=': '=', '!=': '!=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const
/** From this size a node-set's values are summarized once rather than read for each comparison. */
const LARGE_SET = 8

/** XPath's rules for comparing values, in time linear in the two sides. */
export class Comparer {
  readonly #textOf: (node: NodeId) => string
  #strings: WeakMap<NodeSet, Set<string>> | undefined
  #ranges: WeakMap<NodeSet, readonly number[]> | undefined

  constructor(textOf: (node: NodeId) => string) {
    this.#textOf = textOf
  }

  compare(expression: Compare, left: Value, right: Value): boolean {
    const { operator, ordersText } = expression
    if (ordersText && !isEquality(operator)) {
      // What date() could not read is neither early nor late.
      if ((left === '' && isCallTo(expression.left, 'date')) || (right === '' && isCallTo(expression.right, 'date'))) {
        return false
      }
      return this.#texts(left).some((a) => this.#texts(right).some((b) => order(operator, a, b)))
    }
    if (isNodeSet(left)) {
      return isNodeSet(right) ? this.#sets(operator, left, right) : this.#setAndScalar(operator, left, right)
    }
    return isNodeSet(right) ? this.#setAndScalar(MIRRORED[operator], right, left) : scalars(operator, left, right)
  }

  #texts(value: Value): string[] {
    if (isNodeSet(value)) return value.map((node) => this.#textOf(node))
    return [typeof value === 'number' ? formatNumber(value) : String(value)]
  }

  #sets(operator: Comparison, left: NodeSet, right: NodeSet): boolean {
    if (left.length > right.length) return this.#sets(MIRRORED[operator], right, left)
    return left.some((node) => this.#setAndScalar(MIRRORED[operator], right, this.#textOf(node)))
  }

  #setAndScalar(operator: Comparison, nodes: NodeSet, scalar: Scalar): boolean {
    if (typeof scalar === 'boolean') return scalars(operator, isTrue(nodes), scalar)
    if (nodes.length >= LARGE_SET) {
      if (!isEquality(operator)) return this.#range(nodes).some((extreme) => scalars(operator, extreme, scalar))
      if (typeof scalar === 'string') {
        const strings = this.#distinctStrings(nodes)
        return operator === '=' ? strings.has(scalar) : strings.size > 1 || !strings.has(scalar)
      }
    }
    return nodes.some((node) => scalars(operator, this.#textOf(node), scalar))
  }

  #distinctStrings(nodes: NodeSet): Set<string> {
    this.#strings ??= new WeakMap()
    const strings = this.#strings.get(nodes) ?? new Set(this.#texts(nodes))
    this.#strings.set(nodes, strings)
    return strings
  }

  /** The least and the greatest of the values that are numbers. */
  #range(nodes: NodeSet): readonly number[] {
    this.#ranges ??= new WeakMap()
    let range = this.#ranges.get(nodes)
    if (!range) {
      const numbers = this.#texts(nodes)
        .map(parseNumber)
        .filter((value) => !Number.isNaN(value))
      range = numbers.length === 0 ? [] : [Math.min, Math.max].map((pick) => numbers.reduce((a, b) => pick(a, b)))
      this.#ranges.set(nodes, range)
    }
    return range
  }
}

function isEquality(operator: Comparison): boolean {
  return operator === '=' || operator === '!='
}

function toNumber(value: Scalar): number {
  return typeof value === 'string' ? parseNumber(value) : Number(value)
}

function scalars(operator: Comparison, a: Scalar, b: Scalar): boolean {
  if (!isEquality(operator)) return order(operator, toNumber(a), toNumber(b))
  let isEqual = a === b
  if (typeof a === 'boolean' || typeof b === 'boolean') isEqual = isTrue(a) === isTrue(b)
  else if (typeof a !== typeof b) isEqual = toNumber(a) === toNumber(b)
  return isEqual === (operator === '=')
}

function order<T extends string | number>(operator: Comparison, a: T, b: T): boolean {
  if (operator === '<') return a < b
  if (operator === '<=') return a <= b
  return operator === '>' ? a > b : a >= b
}
