import { normalizeSpace } from '../../app/xml/characters.js'
import { DOCUMENT_NODE, Kind, type NodeId, type Tree } from '../../app/xml/tree.js'
import { parseNumber } from '../../app/xpath/values.js'
import { wordsOf } from '../../app/xpath/words.js'
import { literalOf } from '../../app/xpath/writing.js'
import { isBranch } from './lines.js'

const MAX_EXACT_LENGTH = 40
const MAX_WORDS_CONSIDERED = 50
const MAX_WORDS_OFFERED = 3
const MAX_FIELDS = 3
const HEADING = /^(?:title|headline|hl1|name|subject|id)$/i

/** A filter, and what it says in plain words. */
export interface Suggestion {
  name: string
  xpath: string
}

function pathTo(tree: Tree, element: NodeId): string {
  return element === DOCUMENT_NODE ? '' : `${pathTo(tree, tree.parent(element))}/${tree.name(element).written}`
}

function stepTo(tree: Tree, node: NodeId): string {
  return `${tree.kind(node) === Kind.attribute ? '@' : ''}${tree.name(node).written}`
}

/** Attributes first, then child elements. */
function partsOf(tree: Tree, element: NodeId): NodeId[] {
  const parts: NodeId[] = []
  for (let node = element + 1; node < tree.end(element); node = tree.end(node)) {
    if (tree.kind(node) === Kind.element || tree.kind(node) === Kind.attribute) parts.push(node)
  }
  return parts
}

/** The element that a value describes: an item, an entry, a test case. */
function recordOf(tree: Tree, node: NodeId): NodeId {
  const parent = tree.parent(node)
  if (parent === DOCUMENT_NODE) return node
  if (tree.kind(node) !== Kind.attribute || parent === tree.root || isBranch(tree, parent)) return parent
  const hasHeading = partsOf(tree, parent).some((part) => HEADING.test(tree.name(part).local))
  return hasHeading ? parent : tree.parent(parent)
}

/** Filters that match the node clicked, the likeliest first. */
export function suggestionsFor(tree: Tree, clicked: NodeId, wantsValue: boolean): Suggestion[] {
  const isNamed = tree.kind(clicked) === Kind.element || tree.kind(clicked) === Kind.attribute
  const node = isNamed ? clicked : tree.parent(clicked) || tree.root
  const { local } = tree.name(node)
  const value = tree.text(node)
  if ((isNamed && isBranch(tree, node)) || !/\S/.test(value)) {
    const leaves = partsOf(tree, node).filter((part) => !isBranch(tree, part))
    leaves.sort((a, b) => Number(HEADING.test(tree.name(b).local)) - Number(HEADING.test(tree.name(a).local)))
    const fields = [...new Set(leaves.map((leaf) => stepTo(tree, leaf)))].slice(0, MAX_FIELDS)
    return [
      {
        name: `Any ${local}`,
        xpath: `${pathTo(tree, tree.parent(node))}/${stepTo(tree, node)}/ret(${fields.join(', ')})`,
      },
    ]
  }

  const record = recordOf(tree, node)
  const owner = tree.parent(node)
  const path = record === node ? '.' : `${owner === record ? '' : `${stepTo(tree, owner)}/`}${stepTo(tree, node)}`
  const heading = partsOf(tree, record).find((part) => HEADING.test(tree.name(part).local) && !isBranch(tree, part))
  const fields = [...new Set([...(heading ? [stepTo(tree, heading)] : []), path])].join(', ')
  const where = (name: string, test: string): Suggestion => ({
    name,
    xpath: `${pathTo(tree, record)}[${test}]/ret(${fields})`,
  })
  // A function reads only the first of several nodes, so it goes in a predicate on each.
  const onEach = (test: string): string => (path === '.' ? test : `${path}[${test}]`)

  const tidy = normalizeSpace(value)
  const exact = tidy === value ? `${path} = ${literalOf(value)}` : onEach(`normalize-space() = ${literalOf(tidy)}`)
  const words = wordsOf(tidy)
    .slice(0, MAX_WORDS_CONSIDERED)
    .filter((word) => word.length <= MAX_EXACT_LENGTH)
    .sort((a, b) => b.length - a.length)
  const byValue = [
    ...(tidy.length <= MAX_EXACT_LENGTH ? [where(`${local} is ${tidy}`, exact)] : []),
    ...(Number.isNaN(parseNumber(tidy)) || tidy.length > MAX_EXACT_LENGTH
      ? words
          .slice(0, MAX_WORDS_OFFERED)
          .map((word) => where(`${local} has “${word}”`, onEach(`has-word(., ${literalOf(word)})`)))
      : [
          where(`${local} is at least ${tidy}`, `${path} >= ${tidy}`),
          where(`${local} is at most ${tidy}`, `${path} <= ${tidy}`),
        ]),
  ]
  const any = where(`Any ${local}`, path)
  return wantsValue ? [...byValue, any] : [any, ...byValue]
}
