import { quickHash } from '../../../protocols/hashing.js'
import { Kind, type NodeId, type Tree } from '../../xml/tree.js'
import { ANY, MAX_NAME_LENGTH, OWN_VALUE, type Path, readsField, TEXT_NODES } from './subscription.js'

export const MAX_OUTLINE_NODES = 2048
/** The characters of the values in one outline, and in one of its fields. */
export const MAX_OUTLINE_CHARACTERS = 100_000
const MAX_FIELD_CHARACTERS = 40_000
const CHARACTERS_PER_VALUE = 4

export interface FieldValues {
  readonly field: string
  /** Distinct. Nothing when they would not fit, and then any test may be true. */
  readonly values: readonly string[] | undefined
}

/** All elements that have the same path of local names. */
export interface OutlineNode {
  readonly name: string
  /** How many nodes its subtree has, itself included. */
  readonly size: number
  readonly fields: readonly FieldValues[]
}

/** A document's distinct paths, as a tree in preorder. The first node stands for the document itself. */
export type Outline = readonly OutlineNode[]

/** A 32-bit summary of the fields that some paths read. An outline has just those, and a few more by chance. */
export type Wants = number

/** The low bits are for fields of any element, lest one that is set by chance bring in all text. */
function bitOf(name: string, field: string): Wants {
  if (name !== ANY) return 1 << (6 + (quickHash(`${name} ${field}`) % 26))
  return field === OWN_VALUE ? 1 : field === TEXT_NODES ? 2 : 4 << (quickHash(field) % 4)
}

export function wantsOf(paths: readonly Path[]): Wants {
  return paths.reduce(
    (all, path) => all | (readsField(path) ? bitOf(path.steps.at(-1)?.name ?? ANY, path.field) : 0),
    0,
  )
}

function isWanted(wants: Wants, name: string, field: string): boolean {
  return wants !== 0 && (wants & (bitOf(name, field) | bitOf(ANY, field))) !== 0
}

interface Branch {
  readonly name: string
  readonly children: Map<string, Branch>
  /** Nothing for a field that is not wanted. */
  readonly fields: Map<string, { values: Set<string> | undefined; room: number } | undefined>
}

/** Nothing for a document with too many distinct paths, which then passes every subscription. */
export function outlineOf(tree: Tree, wants: Wants): Outline | undefined {
  const branchOf = (name: string): Branch => ({ name, children: new Map(), fields: new Map() })
  const top = branchOf('')
  const open = [{ branch: top, end: tree.size }]
  let count = 1
  let room = MAX_OUTLINE_CHARACTERS

  const note = ({ name, fields }: Branch, field: string, node: NodeId): void => {
    if (!fields.has(field)) {
      fields.set(field, isWanted(wants, name, field) ? { values: new Set(), room: MAX_FIELD_CHARACTERS } : undefined)
      if (fields.get(field)) count++
    }
    const kept = fields.get(field)
    if (!kept?.values) return
    const value = tree.text(node)
    const cost = value.length + CHARACTERS_PER_VALUE
    if (cost > Math.min(room, kept.room)) kept.values = undefined
    else if (!kept.values.has(value)) {
      kept.values.add(value)
      kept.room -= cost
      room -= cost
    }
  }

  for (let node = tree.root; node < tree.end(tree.root); node++) {
    while ((open.at(-1)?.end ?? Infinity) <= node) open.pop()
    const parent = open.at(-1)?.branch ?? top
    const kind = tree.kind(node)
    const { local } = tree.name(node)
    // No subscription spells out a longer name.
    const name = local.length > MAX_NAME_LENGTH ? ANY : local
    if (kind === Kind.attribute) note(parent, `@${name}`, node)
    else if (kind === Kind.text) note(parent, TEXT_NODES, node)
    else if (kind === Kind.element) {
      const branch = parent.children.get(name) ?? branchOf(name)
      if (!parent.children.has(name)) count++
      parent.children.set(name, branch)
      open.push({ branch, end: tree.end(node) })
      note(branch, OWN_VALUE, node)
    }
    if (count > MAX_OUTLINE_NODES) return undefined
  }
  return flatten(top, [])
}

function flatten({ name, children, fields }: Branch, nodes: OutlineNode[]): OutlineNode[] {
  const kept = [...fields].flatMap(([field, own]) => (own ? { field, values: own.values && [...own.values] } : []))
  const node = { name, size: 0, fields: kept }
  const at = nodes.push(node) - 1
  for (const child of children.values()) flatten(child, nodes)
  node.size = nodes.length - at
  return nodes
}

/** Just the subtrees at some nodes, with just the wanted fields, and where each of those nodes is now. */
export function excerptOf(
  outline: Outline,
  tops: Iterable<number>,
  wants: Wants,
): { excerpt: Outline; placeOf(node: number): number; nodeAt(place: number): number } {
  const excerpt: OutlineNode[] = []
  const nodes: number[] = []
  const places = new Map<number, number>()
  let [end, shift] = [0, 0]
  for (const top of [...new Set(tops)].sort((a, b) => a - b)) {
    if (top >= end) {
      end = top + (outline[top]?.size ?? 0)
      shift = top - excerpt.length
      for (const [offset, node] of outline.slice(top, end).entries()) {
        const fields = node.fields.filter(({ field }) => isWanted(wants, node.name, field))
        excerpt.push(fields.length === node.fields.length ? node : { ...node, fields })
        nodes.push(top + offset)
      }
    }
    places.set(top, top - shift)
  }
  return { excerpt, placeOf: (node) => places.get(node) ?? 0, nodeAt: (place) => nodes[place] ?? 0 }
}
