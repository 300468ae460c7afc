import { XShareError } from '../errors.js'
import { NAME } from './characters.js'
import { advance, Diagnostics, excerpt } from './diagnostics.js'
import { textOf, type XmlInput } from './document.js'
import { expansionAllowance, MAX_ENTITY_NESTING } from './limits.js'

const MARKUP = new RegExp(
  [
    '\\s+|<!--.*?-->|<\\?.*?\\?>|\\]\\]>',
    `%(?<reference>${NAME});`,
    '<!\\[(?<condition>[^[]*)\\[',
    `<!(?<keyword>[A-Z]+)\\s(?<body>(?:[^"'>]|"[^"]*"|'[^']*')*)>`,
  ].join('|'),
  'suy',
)
const REFERENCE = new RegExp(`%(${NAME});`, 'gu')
const PARAMETER = new RegExp(`^\\s*%\\s+(${NAME})\\s+(?:"([^"]*)"|'([^']*)')?`, 'u')
const TOKEN = new RegExp(`#?${NAME}`, 'gu')

/**
 * For each element that a DTD file declares, the elements that it may contain, all by local name. Parts of the DTD that
 * are kept in other files are not read.
 */
export function readContentModels(dtd: XmlInput): Map<string, readonly string[]> {
  return new ModelReader(textOf(dtd, new Diagnostics())).read()
}

class ModelReader {
  readonly #text: string
  readonly #parameters = new Map<string, string>()
  readonly #models = new Map<string, readonly string[]>()
  #allowance: number
  /** Where the current declaration, or the reference that led to it, starts. */
  #at = 0

  constructor(text: string) {
    this.#text = text
    this.#allowance = expansionAllowance(text.length)
  }

  read(): Map<string, readonly string[]> {
    this.#declarations(this.#text, 0)
    if (this.#models.size === 0)
      throw new XShareError('XML_SYNTAX', 'the DTD declares no elements; is it the right file?')
    const all = [...this.#models.keys()]
    return new Map(Array.from(this.#models, ([name, children]) => [name, children.includes('ANY') ? all : children]))
  }

  #declarations(text: string, nesting: number): void {
    if (nesting > MAX_ENTITY_NESTING)
      throw this.#error('XML_LIMIT', `entities nest more than ${MAX_ENTITY_NESTING} deep`)
    for (let at = 0; at < text.length; ) {
      if (nesting === 0) this.#at = at
      MARKUP.lastIndex = at
      const match = MARKUP.exec(text)
      if (!match) throw this.#error('XML_SYNTAX', `the DTD is malformed at "${excerpt(text.slice(at))}"`)
      at += match[0].length
      const { reference, condition, keyword, body = '' } = match.groups ?? {}
      if (reference) this.#declarations(this.#expand(match[0]), nesting + 1)
      else if (condition && this.#expand(condition).trim() === 'IGNORE') at = endOfSection(text, at)
      else if (keyword === 'ENTITY') this.#entity(body)
      else if (keyword === 'ELEMENT') this.#element(body)
    }
  }

  #entity(body: string): void {
    const [, name, double, single] = PARAMETER.exec(body) ?? []
    // The first declaration binds.
    if (name && !this.#parameters.has(name)) this.#parameters.set(name, this.#expand(double ?? single ?? ''))
  }

  #element(body: string): void {
    const tokens = this.#expand(body).match(TOKEN) ?? []
    const [name, ...children] = tokens.map((token) => token.slice(token.indexOf(':') + 1))
    const isElement = (child: string): boolean => child !== '' && child !== '#PCDATA' && child !== 'EMPTY'
    if (name) this.#models.set(name, [...new Set([...(this.#models.get(name) ?? []), ...children.filter(isElement)])])
  }

  #expand(text: string): string {
    return text.replace(REFERENCE, (_reference: string, name: string) => {
      const replacement = this.#parameters.get(name) ?? ''
      this.#allowance -= replacement.length + 1
      if (this.#allowance < 0) throw this.#error('XML_LIMIT', "the DTD's entities expand too far")
      return replacement
    })
  }

  #error(code: 'XML_SYNTAX' | 'XML_LIMIT', cause: string): XShareError {
    const place = advance({ line: 1, column: 1 }, this.#text.slice(0, this.#at))
    return new XShareError(code, `line ${place.line}, column ${place.column}: ${cause}`, place)
  }
}

/** Just after the `]]>` of the conditional section that `from` is in. */
function endOfSection(text: string, from: number): number {
  const brackets = /<!\[|\]\]>/g
  brackets.lastIndex = from
  for (let depth = 1; depth > 0; ) {
    const bracket = brackets.exec(text)
    if (!bracket) return text.length
    depth += bracket[0] === '<![' ? 1 : -1
  }
  return brackets.lastIndex
}
