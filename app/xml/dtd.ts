import { isXmlCharacter, NAME, referencedCode } from './characters.js'
import { advance, type Diagnostics, excerpt, type Place } from './diagnostics.js'
import { MAX_ENTITY_NESTING } from './limits.js'

export interface AttributeRule {
  readonly type: string
  /** As written, references unresolved. */
  readonly defaultValue: string | undefined
}

/** What a DOCTYPE declares, as far as it changes how the document reads. */
export interface Dtd {
  /** Replacement texts. An entity kept in another file has `null`. */
  readonly entities: Map<string, string | null>
  /** By element name, then attribute name. */
  readonly attributes: Map<string, Map<string, AttributeRule>>
  /** Whether declarations are kept in another file, which is never fetched. */
  incomplete: boolean
}

export function emptyDtd(): Dtd {
  return { entities: new Map(), attributes: new Map(), incomplete: false }
}

const QUOTED = `(?:"[^"]*"|'[^']*')`
const EXTERNAL = `(?:SYSTEM\\s+${QUOTED}|PUBLIC\\s+${QUOTED}(?:\\s*${QUOTED})?)`
const HEADER = new RegExp(`^\\s*${NAME}(\\s+${EXTERNAL})?\\s*(?:(\\[)|$)`, 'u')
const IGNORED = new RegExp(
  `\\s+|<!--.*?-->|<\\?.*?\\?>|<!ELEMENT\\s[^>]*>|<!NOTATION\\s+${NAME}\\s+${EXTERNAL}\\s*>`,
  'suy',
)
const ENTITY = new RegExp(
  `<!ENTITY\\s+(%\\s+)?(${NAME})\\s+(?:(${QUOTED})|${EXTERNAL}(?:\\s+NDATA\\s+${NAME})?)\\s*>`,
  'uy',
)
const PARAMETER_REFERENCE = new RegExp(`%(${NAME});`, 'uy')
const ATTLIST_START = new RegExp(`<!ATTLIST\\s+(${NAME})`, 'uy')
const ATTRIBUTE = new RegExp(
  `\\s+(${NAME})\\s+((?:NOTATION\\s*)?\\([^)]*\\)|[A-Z]+)\\s*(?:#REQUIRED|#IMPLIED|(?:#FIXED\\s+)?(${QUOTED}))`,
  'uy',
)
const ATTLIST_END = /\s*>/y

class Cursor {
  readonly text: string
  at = 0

  constructor(text: string) {
    this.text = text
  }

  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at
    const match = pattern.exec(this.text)
    if (match) this.at = pattern.lastIndex
    return match
  }
}

interface DtdContext {
  diagnostics: Diagnostics
  /** Counts characters against the document's expansion limit. */
  spend(characters: number): void
}

/** Reads what stands between `<!DOCTYPE` and its `>`. The reader is at that `>`. */
export function parseDoctype(doctype: string, context: DtdContext): Dtd {
  return new DoctypeParser(doctype, context).parse()
}

class DoctypeParser {
  readonly #dtd = emptyDtd()
  readonly #parameters = new Map<string, string | null>()
  readonly #context: DtdContext
  readonly #doctype: string
  #top: Cursor

  constructor(doctype: string, context: DtdContext) {
    this.#doctype = doctype
    this.#context = context
    this.#top = new Cursor(doctype)
  }

  parse(): Dtd {
    const header = HEADER.exec(this.#doctype)
    const body = this.#doctype.trimEnd()
    if (!header || (header[2] && !body.endsWith(']'))) throw this.#error('the DOCTYPE is malformed')
    this.#dtd.incomplete = header[1] !== undefined
    if (header[2]) {
      this.#top = new Cursor(body.slice(0, -1))
      this.#top.at = header[0].length
      this.#declarations(this.#top, 0)
    }
    return this.#dtd
  }

  #declarations(cursor: Cursor, nesting: number): void {
    while (cursor.at < cursor.text.length) {
      const understood =
        cursor.take(IGNORED) || this.#entity(cursor) || this.#attributeList(cursor) || this.#parameter(cursor, nesting)
      if (!understood) throw this.#error(`the DTD is malformed at "${excerpt(cursor.text.slice(cursor.at))}"`)
    }
  }

  #entity(cursor: Cursor): boolean {
    const [, isParameter, name, literal] = cursor.take(ENTITY) ?? []
    if (name === undefined) return false
    const table = isParameter ? this.#parameters : this.#dtd.entities
    // The first declaration binds.
    if (!table.has(name)) table.set(name, literal === undefined ? null : this.#replacementText(literal))
    return true
  }

  #replacementText(literal: string): string {
    return literal.slice(1, -1).replace(/&#(x[0-9a-fA-F]+|[0-9]+);/g, (reference: string, digits: string) => {
      const code = referencedCode(digits)
      return isXmlCharacter(code) && code !== 0xd ? String.fromCodePoint(code) : reference
    })
  }

  #attributeList(cursor: Cursor): boolean {
    const element = cursor.take(ATTLIST_START)?.[1]
    if (element === undefined) return false
    const rules = this.#dtd.attributes.get(element) ?? new Map<string, AttributeRule>()
    this.#dtd.attributes.set(element, rules)
    for (let match = cursor.take(ATTRIBUTE); match; match = cursor.take(ATTRIBUTE)) {
      const [, name = '', type = '', literal] = match
      if (!rules.has(name)) rules.set(name, { type, defaultValue: literal?.slice(1, -1) })
    }
    if (!cursor.take(ATTLIST_END)) throw this.#error(`the attribute list of <${excerpt(element)}> is malformed`)
    return true
  }

  #parameter(cursor: Cursor, nesting: number): boolean {
    const name = cursor.take(PARAMETER_REFERENCE)?.[1]
    if (name === undefined) return false
    const text = this.#parameters.get(name)
    if (typeof text !== 'string') {
      this.#dtd.incomplete = true
      return true
    }
    if (nesting === MAX_ENTITY_NESTING) {
      throw this.#context.diagnostics.limitError(`entities nest more than ${MAX_ENTITY_NESTING} deep`)
    }
    this.#context.spend(text.length + 1)
    this.#declarations(new Cursor(text), nesting + 1)
    return true
  }

  #error(cause: string): Error {
    return this.#context.diagnostics.syntaxError(cause, this.#place())
  }

  /** Counts back from the end of the DOCTYPE, which is the only place in it that the reader knows. */
  #place(): Place {
    const end = this.#context.diagnostics.locate()
    const rest = this.#doctype.slice(this.#top.at)
    const linesAfter = rest.split('\n').length - 1
    if (linesAfter === 0) return { line: end.line, column: end.column - [...rest].length }
    const { column } = advance({ line: 1, column: '<!DOCTYPE'.length + 1 }, this.#doctype.slice(0, this.#top.at))
    return { line: end.line - linesAfter, column }
  }
}
