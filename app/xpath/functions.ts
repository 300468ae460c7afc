import { normalizeSpace } from '../xml/characters.js'
import { Kind, NO_NODE, type NodeId, type Tree } from '../xml/tree.js'
import type { ValueType } from './ast.js'
import { toUtcDate } from './dates.js'
import type { Budget } from './limits.js'
import { compileRegex } from './regex.js'
import { isNodeSet, type NodeSet, parseNumber, toNodeSet, type Value } from './values.js'
import { hasWord } from './words.js'

export interface Context {
  readonly node: NodeId
  readonly position: number
  readonly size: number
}

/** One call of a function. Each accessor evaluates an argument and converts it by XPath's rules. */
export interface Invocation {
  readonly tree: Tree
  readonly budget: Budget
  readonly context: Context
  readonly count: number
  value(index: number): Value
  nodes(index: number): NodeSet
  string(index: number): string
  number(index: number): number
  boolean(index: number): boolean
}

export interface FunctionDefinition {
  readonly returns: ValueType
  /** The least and most arguments. A function that takes none or one gets the context node in place of none. */
  readonly arity: readonly [number, number]
  readonly takesNodes?: boolean
  run(call: Invocation): Value
}

function define(returns: ValueType, least: number, most: number, run: FunctionDefinition['run']): FunctionDefinition {
  return { returns, arity: [least, most], run }
}

function ofNodes(definition: FunctionDefinition): FunctionDefinition {
  return { ...definition, takesNodes: true }
}

function namePart(part: 'written' | 'local' | 'uri'): FunctionDefinition {
  return ofNodes(
    define('string', 0, 1, (call) => {
      const [first] = call.nodes(0)
      return first === undefined ? '' : call.tree.name(first)[part]
    }),
  )
}

export const FUNCTIONS: ReadonlyMap<string, FunctionDefinition> = new Map(
  Object.entries({
    last: define('number', 0, 0, (call) => call.context.size),
    position: define('number', 0, 0, (call) => call.context.position),
    count: ofNodes(define('number', 1, 1, (call) => call.nodes(0).length)),
    id: define('nodes', 1, 1, id),
    'local-name': namePart('local'),
    'namespace-uri': namePart('uri'),
    name: namePart('written'),

    string: define('string', 0, 1, (call) => call.string(0)),
    concat: define('string', 2, Infinity, concat),
    'starts-with': define('boolean', 2, 2, (call) => call.string(0).startsWith(call.string(1))),
    contains: define('boolean', 2, 2, (call) => call.string(0).includes(call.string(1))),
    'substring-before': define('string', 2, 2, (call) => cut(call)?.before ?? ''),
    'substring-after': define('string', 2, 2, (call) => cut(call)?.after ?? ''),
    substring: define('string', 2, 3, substring),
    'string-length': define('number', 0, 1, (call) => characters(call.string(0)).length),
    'normalize-space': define('string', 0, 1, (call) => normalizeSpace(call.string(0))),
    translate: define('string', 3, 3, translate),

    boolean: define('boolean', 1, 1, (call) => call.boolean(0)),
    not: define('boolean', 1, 1, (call) => !call.boolean(0)),
    true: define('boolean', 0, 0, () => true),
    false: define('boolean', 0, 0, () => false),
    lang: define('boolean', 1, 1, lang),

    number: define('number', 0, 1, (call) => call.number(0)),
    sum: ofNodes(define('number', 1, 1, (call) => texts(call).reduce((sum, text) => sum + parseNumber(text), 0))),
    floor: define('number', 1, 1, (call) => Math.floor(call.number(0))),
    ceiling: define('number', 1, 1, (call) => Math.ceil(call.number(0))),
    round: define('number', 1, 1, (call) => Math.round(call.number(0))),

    'lower-case': define('string', 1, 1, (call) => call.string(0).toLowerCase()),
    'upper-case': define('string', 1, 1, (call) => call.string(0).toUpperCase()),
    'ends-with': define('boolean', 2, 2, (call) => call.string(0).endsWith(call.string(1))),
    matches: define('boolean', 2, 3, matches),
    'has-word': define('boolean', 2, 2, (call) => hasWord(call.string(0), call.string(1))),
    date: define('string', 1, 1, (call) => toUtcDate(call.string(0))),
  }),
)

/** XPath counts characters where JavaScript counts UTF-16 units. The two differ only beyond U+FFFF. */
function characters(text: string): string | string[] {
  return /[\uD800-\uDFFF]/.test(text) ? [...text] : text
}

/** The string value of each node in the first argument, or the argument itself if it is no node-set. */
function texts(call: Invocation): string[] {
  const value = call.value(0)
  return isNodeSet(value) ? value.map((node) => call.budget.read(call.tree.text(node))) : [String(value)]
}

function id(call: Invocation): NodeSet {
  const ids = texts(call).flatMap((text) => normalizeSpace(text).split(' '))
  return toNodeSet(ids.flatMap((name) => call.tree.elementWithId(name) ?? []))
}

function concat(call: Invocation): string {
  let result = ''
  for (let index = 0; index < call.count; index++) result += call.budget.emit(call.string(index))
  return result
}

function cut(call: Invocation): { before: string; after: string } | undefined {
  const [text, separator] = [call.string(0), call.string(1)]
  const at = text.indexOf(separator)
  return at === -1 ? undefined : { before: text.slice(0, at), after: text.slice(at + separator.length) }
}

function substring(call: Invocation): string {
  const text = characters(call.string(0))
  const start = Math.round(call.number(1))
  const end = call.count === 3 ? start + Math.round(call.number(2)) : Infinity
  const first = Math.max(start, 1)
  // Written so that NaN on either side gives nothing.
  if (!(first < end)) return ''
  const part = text.slice(first - 1, end - 1)
  return typeof part === 'string' ? part : part.join('')
}

function translate(call: Invocation): string {
  const [text, from, to] = [call.string(0), [...call.string(1)], [...call.string(2)]]
  call.budget.spend(text.length + from.length)
  const replacements = new Map(from.map((character, index) => [character, to[index] ?? ''] as const).reverse())
  return text.replace(/./gsu, (character) => replacements.get(character) ?? character)
}

function lang(call: Invocation): boolean {
  const { tree } = call
  const wanted = call.string(0).toLowerCase()
  for (let node = call.context.node; node !== NO_NODE; node = tree.parent(node)) {
    const content = tree.kind(node) === Kind.element ? tree.contentStart(node) : node + 1
    call.budget.spend(content - node)
    for (let attribute = node + 1; attribute < content; attribute++) {
      if (tree.name(attribute).written !== 'xml:lang') continue
      const language = tree.text(attribute).toLowerCase()
      return language === wanted || language.startsWith(`${wanted}-`)
    }
  }
  return false
}

/** A pattern of up to this many instructions costs a unit of work for each character. */
const REGEX_SIZE_PER_UNIT = 16

function matches(call: Invocation): boolean {
  const text = call.string(0)
  const regex = compileRegex(call.string(1), call.count === 3 ? call.string(2) : '')
  call.budget.spend(text.length * Math.ceil(regex.programSize() / REGEX_SIZE_PER_UNIT))
  return regex.test(text)
}
