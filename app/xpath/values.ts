import type { NodeId } from '../xml/tree.js'

/** Distinct nodes in document order. Never changed once built, so it can be shared and remembered by identity. */
export type NodeSet = readonly NodeId[]
export type Value = NodeSet | string | number | boolean

export const NO_NODES: NodeSet = []

export function isNodeSet(value: Value): value is NodeSet {
  return typeof value === 'object'
}

export function isTrue(value: Value): boolean {
  return isNodeSet(value) ? value.length > 0 : Boolean(value)
}

/** XPath's numbers have no exponent, plus sign or hexadecimal form. */
export function parseNumber(text: string): number {
  return /^[ \t\r\n]*-?(?:\d+(?:\.\d*)?|\.\d+)[ \t\r\n]*$/.test(text) ? Number(text) : Number.NaN
}

export function formatNumber(value: number): string {
  const [, sign, whole, fraction = '', exponent] = /^(-?)(\d)(?:\.(\d+))?e([+-]\d+)$/.exec(String(value)) ?? []
  if (exponent === undefined) return String(value)
  const power = Number(exponent)
  return power < 0
    ? `${sign}0.${'0'.repeat(-power - 1)}${whole}${fraction}`
    : sign + `${whole}${fraction}`.padEnd(power + 1, '0')
}

/** Sorts nodes into document order and drops repeats. */
export function toNodeSet(nodes: NodeId[]): NodeSet {
  if (nodes.every((node, index) => node > (nodes[index - 1] ?? -1))) return nodes
  const set: NodeId[] = []
  for (const node of Int32Array.from(nodes).sort()) if (node !== set.at(-1)) set.push(node)
  return set
}

/** The index of the first node that is `node` or comes after it. */
export function lowerBound(nodes: NodeSet, node: NodeId): number {
  let low = 0
  let high = nodes.length
  while (low < high) {
    const middle = (low + high) >>> 1
    if ((nodes[middle] ?? node) < node) low = middle + 1
    else high = middle
  }
  return low
}
