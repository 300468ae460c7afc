import { alternativesOf } from '../filter/alternatives.js'
import { type Expression, isCallTo, type Step, typeOf } from '../xpath/ast.js'
import { attributeTerm, elementTerm, isSeparator, wordTerms } from './terms.js'

/** A node's branches are bits of one number in the join. Terms beyond this many only narrow less. */
const MAX_TWIG_NODES = 24
const MAX_TWIGS = 32

/** A term that a matching document must have, and where. */
export interface TwigNode {
  readonly term: string
  /** The index of its parent in the twig, or -1 for the document. Parents come first. */
  readonly parent: number
  /** How many levels below its parent it is: exactly, or else at least. */
  readonly levels: number
  readonly isExact: boolean
}

export type Twig = readonly TwigNode[]

/** Somewhere below a twig node. `hasWords` is false where the node may be a comment or instruction, whose text is not indexed. */
type Place = Omit<TwigNode, 'term'> & { readonly hasWords: boolean }

const TOP: Place = { parent: -1, levels: 0, isExact: true, hasWords: true }
const ANYWHERE: Place = { ...TOP, isExact: false, hasWords: false }

/**
 * What a document must have to match a filter: one of these twigs. Whatever is not surely needed, such as a `not()`, a
 * wildcard or part of a word, is left out, so no match is lost. An empty twig fits every document.
 */
export function twigsOf(whole: Expression): Twig[] {
  const expression = alternativesOf(whole)
  if (expression.kind === 'or' || expression.kind === 'union') {
    const twigs = expression.operands.flatMap(twigsOf)
    return twigs.length > MAX_TWIGS || twigs.some((twig) => twig.length === 0) ? [[]] : twigs
  }
  const builder = new TwigBuilder()
  builder.require(expression, TOP)
  return [builder.nodes]
}

class TwigBuilder {
  readonly nodes: TwigNode[] = []

  /** Adds what it takes for the expression to be true at a place. */
  require(expression: Expression, place: Place): void {
    if (expression.kind === 'and') for (const operand of expression.operands) this.require(operand, place)
    else if (expression.kind === 'invariant') this.require(expression.operand, TOP)
    else if (expression.kind === 'compare') {
      const { left, right, operator } = expression
      if (typeOf(left) === 'boolean' || typeOf(right) === 'boolean') return
      for (const [side, other] of [
        [left, right],
        [right, left],
      ] as const) {
        if (operator === '=' && other.kind === 'string') this.#requireText(side, other.value, place)
        else this.#select(side, place)
      }
    } else if (expression.kind === 'call') {
      const [haystack, needle] = expression.args
      const text = needle?.kind === 'string' ? wholeWordsOf(expression.name, needle.value) : undefined
      if (haystack && text !== undefined && needle?.kind === 'string' && needle.value !== '')
        this.#requireText(haystack, text, place)
    } else this.#select(expression, place)
  }

  /** For a value that has to hold all the words of `text`. */
  #requireText(value: Expression, text: string, place: Place): void {
    const [inner] =
      value.kind === 'call' && isCallTo(value, 'string', 'lower-case', 'normalize-space') ? value.args : []
    const terms = wordTerms(text)
    // Without a word, the empty string that a function makes of no node might do.
    if (inner && terms.length > 0) this.#requireText(inner, text, place)
    const found = this.#select(value, place)
    if (found?.hasWords) for (const term of terms) this.#add(term, { ...found, isExact: false })
  }

  /** Adds what it takes for the expression to select a node, and gives where that is. Nothing for other expressions. */
  #select(expression: Expression, place: Place): Place | undefined {
    if (expression.kind === 'subset') {
      const found = this.#select(expression.operand, place) ?? ANYWHERE
      for (const { test } of expression.predicates) this.require(test, found)
      return found
    }
    if (expression.kind !== 'path') return undefined
    const { from, steps } = expression
    const start = from === 'root' ? TOP : from === 'context' ? place : (this.#select(from, place) ?? ANYWHERE)
    return steps.reduce((current, step) => this.#step(step, current), start)
  }

  #step({ axis, test, isDeep, predicates }: Step, from: Place): Place {
    const goesDown = axis === 'child' || axis === 'attribute' || axis === 'descendant'
    const staysInside = goesDown || axis === 'self' || axis === 'descendant-or-self'
    const isStill = axis === 'self' && !isDeep
    const hasWords = test.kind === 'name' || test.kind === 'text' || axis === 'attribute' || (isStill && from.hasWords)
    const isExact = from.isExact && !isDeep && !axis.startsWith('descendant')
    let place: Place = staysInside
      ? { parent: from.parent, levels: from.levels + Number(goesDown), isExact, hasWords }
      : { ...ANYWHERE, hasWords }
    const local = test.kind === 'name' ? test.written.slice(test.written.indexOf(':') + 1) : '*'
    if (local !== '*') place = this.#add((axis === 'attribute' ? attributeTerm : elementTerm)(local), place)
    for (const predicate of predicates) this.require(predicate.test, place)
    return place
  }

  #add(term: string, place: Place): Place {
    if (this.nodes.length === MAX_TWIG_NODES) return place
    const { parent, levels, isExact } = place
    return { ...TOP, parent: this.nodes.push({ term, parent, levels, isExact }) - 1 }
  }
}

/** The part of a needle whose words are whole words of any text that the function finds it in. */
function wholeWordsOf(search: string, needle: string): string | undefined {
  if (search === 'has-word') return needle
  if (search !== 'contains' && search !== 'starts-with' && search !== 'ends-with') return undefined
  const separators = needle.split('').flatMap((character, at) => (isSeparator(character) ? at : []))
  const from = search === 'starts-with' ? 0 : (separators[0] ?? needle.length)
  return needle.slice(from, search === 'ends-with' ? undefined : (separators.at(-1) ?? 0))
}
