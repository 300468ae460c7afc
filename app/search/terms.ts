import { Kind, type NodeId, type Tree } from '../xml/tree.js'
import { wordsOf } from '../xpath/words.js'

// A term is a local name or a folded word, with a sign in front. Prefixes and namespaces are left to the final answer,
// which is all that the name rule needs. No word is left out for being common.
const MAX_TERM_LENGTH = 64
/** How far a word that runs across tags is followed each way. Folding makes no text shorter than a quarter. */
const MAX_REACH = 4 * MAX_TERM_LENGTH

export const elementTerm = (local: string): string => `<${local.slice(0, MAX_TERM_LENGTH)}`.toWellFormed()
export const attributeTerm = (local: string): string => `@${local.slice(0, MAX_TERM_LENGTH)}`.toWellFormed()

export const isWordTerm = (term: string): boolean => term.startsWith('"')

export function wordTerms(text: string): string[] {
  return wordsOf(text).flatMap((word) => (word.length <= MAX_TERM_LENGTH ? `"${word}` : []))
}

/** Whether no word can hold this character. Beyond ASCII it takes folding to tell, so there the answer is no. */
export function isSeparator(character: string): boolean {
  return character < '\x80' && !/[a-z0-9]/i.test(character)
}

/** Gives each posting of a document, in document order. A word is placed at its text or attribute node. */
export function forEachPosting(
  tree: Tree,
  post: (term: string, start: NodeId, end: NodeId, level: number) => void,
): void {
  const levels = new Uint16Array(tree.size)
  const elementTerms = tree.names.map(({ local }) => elementTerm(local))
  /** For each open element, how much character data came before it. */
  const offsets = new Int32Array(tree.size)
  let offset = 0
  let previous = { node: 0, last: ' ' }
  for (let node = tree.root; node < tree.size; node++) {
    const kind = tree.kind(node)
    const level = (levels[tree.parent(node)] ?? 0) + 1
    levels[node] = level
    offsets[node] = offset
    if (kind === Kind.element) post(elementTerms[tree.nameId(node)] ?? '', node, tree.end(node) - 1, level)
    if (kind === Kind.attribute) post(attributeTerm(tree.name(node).local), node, node, level)
    if (kind !== Kind.attribute && kind !== Kind.text) continue
    const text = tree.text(node)
    let words = text
    if (kind === Kind.text) {
      const first = text.charAt(0)
      if (first >= '\x80' || !(isSeparator(first) || isSeparator(previous.last))) {
        let common = tree.parent(node)
        while (common > previous.node && common !== tree.root) common = tree.parent(common)
        words += ` ${around(tree.text(common), offset - (offsets[common] ?? 0))}`
      }
      previous = { node, last: text.charAt(text.length - 1) }
      offset += text.length
    }
    if (/\S/.test(words)) for (const term of wordTerms(words)) post(term, node, node, level)
  }
}

/** An element's value joins its texts with nothing between, so `<b>high</b>water` has the word "highwater". */
function around(value: string, at: number): string {
  let [from, to] = [at - 1, at]
  while (from > Math.max(0, at - MAX_REACH) && !isSeparator(value.charAt(from))) from--
  while (to < Math.min(value.length, at + MAX_REACH) && !isSeparator(value.charAt(to))) to++
  return value.slice(Math.max(0, from), to + 2)
}
