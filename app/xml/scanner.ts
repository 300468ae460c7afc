import { isXmlCharacter, referencedCode } from './characters.js'
import { MAX_DEPTH } from './limits.js'
import { NameTable, type Spelling, standsAt } from './name-table.js'
import { type Declaration, NamespaceScope, XML_NAMESPACE } from './namespaces.js'
import { DOCUMENT_NODE, Kind, type Tree } from './tree.js'
import { NodeWriter } from './tree-builder.js'

const [TAB, LINE_FEED, RETURN, SPACE, BANG, QUOTE, AMPERSAND, APOSTROPHE] = [9, 10, 13, 32, 33, 34, 38, 39]
const [SLASH, LESS, EQUALS, GREATER, QUESTION] = [47, 60, 61, 62, 63]

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for.
const FORBIDDEN = /[\0-\x08\x0B\x0C\x0E-\x1F\uFFFE\uFFFF]/
const S = '[ \\t\\r\\n]'
const setting = (name: string, value: string): string => `${S}+${name}${S}*=${S}*(?:"${value}"|'${value}')`
const DECLARATION = new RegExp(
  `^<\\?xml${setting('version', '1\\.0')}(?:${setting('encoding', '[A-Za-z][\\w.-]*')})?(?:${setting('standalone', '(?:yes|no)')})?${S}*\\?>`,
)
const BARE_DOCTYPE = new RegExp(
  `<!DOCTYPE${S}+[A-Za-z][\\w.:-]*(?:${S}+(?:SYSTEM|PUBLIC${S}+"[^"]*")${S}+"[^"]*")?${S}*>`,
  'y',
)
const PREDEFINED = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }))
const MAX_REFERENCE_LENGTH = 12
const MAX_URI_LENGTH = 1024
const SCRATCH_CELLS = 1 << 16

const table = new NameTable()
const scratch = new Int32Array(SCRATCH_CELLS)
let tagSerial = 0

/** Thrown as it is, since making an error costs more than scanning a small document. */
const UNUSUAL = new Error('the document needs the careful reader')

/**
 * Parses a plain, well-formed document several times faster than saxes. It gives nothing for anything else, such as an
 * internal DTD or a fault of any kind. The careful reader then takes over, and so has the only say on errors and repairs.
 */
export function scan(text: string): Tree | undefined {
  if (FORBIDDEN.test(text) || !text.isWellFormed()) return undefined
  try {
    return new Scanner(text).document()
  } catch (error) {
    if (error === UNUSUAL) return undefined
    throw error
  }
}

function decline(): never {
  throw UNUSUAL
}

function isSpace(code: number): boolean {
  return code === SPACE || code === LINE_FEED || code === TAB || code === RETURN
}

function withLineFeeds(text: string): string {
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text
}

function withoutReferences(text: string): string {
  let result = ''
  let done = 0
  for (let at = text.indexOf('&'); at !== -1; at = text.indexOf('&', done)) {
    const end = text.indexOf(';', at)
    if (end === -1 || end - at > MAX_REFERENCE_LENGTH) decline()
    const name = text.slice(at + 1, end)
    result += text.slice(done, at) + (PREDEFINED.get(name) ?? numbered(name))
    done = end + 1
  }
  return result + text.slice(done)
}

function numbered(reference: string): string {
  const code = /^#(?:x[0-9a-fA-F]+|[0-9]+)$/.test(reference) ? referencedCode(reference.slice(1)) : 0
  return isXmlCharacter(code) ? String.fromCodePoint(code) : decline()
}

class Scanner {
  readonly #text: string
  readonly #writer: NodeWriter
  readonly #scope = new NamespaceScope()
  readonly #open: Spelling[] = []
  /** The attributes of the tag being read. A value that had to be rewritten is in `#rewritten`. */
  readonly #attributes: Spelling[] = []
  readonly #spans: number[] = []
  readonly #rewritten: (string | undefined)[] = []
  #defaultUri = ''
  #at = 0
  #hasRoot = false
  #hasDoctype = false
  /** Where the next of each stands, so that text need not be looked through one character at a time. */
  #nextAmpersand = -1
  #nextReturn = -1
  #nextCdataEnd = -1

  constructor(text: string) {
    this.#text = text
    this.#writer = new NodeWriter(text, scratch)
    table.beginDocument()
  }

  document(): Tree {
    const text = this.#text
    this.#at = DECLARATION.exec(text)?.[0].length ?? 0
    for (;;) {
      if (this.#open.length > 0) this.#characters()
      else if (this.#skipSpace() === text.length) return this.#hasRoot ? this.#writer.finish(table.names) : decline()
      if (text.charCodeAt(this.#at) !== LESS) decline()
      const next = text.charCodeAt(this.#at + 1)
      if (next === SLASH) this.#endTag()
      else if (next === BANG) this.#declarationOrComment()
      else if (next === QUESTION) this.#instruction()
      else this.#startTag()
    }
  }

  #find(part: string, from: number): number {
    const at = this.#text.indexOf(part, from)
    return at === -1 ? this.#text.length : at
  }

  #skipSpace(): number {
    while (isSpace(this.#text.charCodeAt(this.#at))) this.#at++
    return this.#at
  }

  #characters(): void {
    const from = this.#at
    if (this.#text.charCodeAt(from) === LESS) return
    const to = this.#find('<', from)
    if (this.#nextAmpersand < from) this.#nextAmpersand = this.#find('&', from)
    if (this.#nextReturn < from) this.#nextReturn = this.#find('\r', from)
    if (this.#nextCdataEnd < from) this.#nextCdataEnd = this.#find(']]>', from)
    if (this.#nextCdataEnd < to) decline()
    if (this.#nextAmpersand >= to && this.#nextReturn >= to) this.#writer.span(Kind.text, 0, from, to)
    else this.#writer.value(Kind.text, 0, withoutReferences(withLineFeeds(this.#text.slice(from, to))))
    this.#at = to
  }

  #name(): Spelling {
    const text = this.#text
    const from = this.#at
    let to = from
    let hash = 0
    for (
      let code = text.charCodeAt(to);
      code > QUESTION || (code > APOSTROPHE && code < LESS && code !== SLASH);
      code = text.charCodeAt(++to)
    ) {
      hash = (Math.imul(hash, 31) + code) | 0
    }
    this.#at = to
    return table.spelling(text, from, to, hash) ?? decline()
  }

  #startTag(): void {
    const text = this.#text
    if (this.#open.length === MAX_DEPTH || (this.#hasRoot && this.#open.length === 0)) decline()
    this.#hasRoot = true
    this.#at++
    const element = this.#name()
    const tag = ++tagSerial
    let declarations: Declaration[] | undefined
    let count = 0
    for (let before = this.#at; ; before = this.#at) {
      const next = text.charCodeAt(this.#skipSpace())
      if (next === GREATER || next === SLASH) break
      const attribute = this.#at > before ? this.#name() : decline()
      if (attribute.tag === tag || text.charCodeAt(this.#skipSpace()) !== EQUALS) decline()
      attribute.tag = tag
      this.#at++
      this.#value(count)
      if (attribute.declares === undefined) this.#attributes[count++] = attribute
      else {
        declarations ??= []
        declarations.push(this.#declare(attribute.declares, this.#valueAt(count)))
      }
    }

    const node = this.#writer.open(table.idOf(element, element.prefix === '' ? this.#defaultUri : this.#uriOf(element)))
    if (declarations) this.#writer.declarations.set(node, declarations)
    this.#writeAttributes(count)
    this.#open.push(element)
    if (text.charCodeAt(this.#at) === SLASH) {
      this.#at++
      this.#close()
    }
    if (text.charCodeAt(this.#at++) !== GREATER) decline()
  }

  #value(index: number): void {
    const text = this.#text
    const quote = text.charCodeAt(this.#skipSpace())
    if (quote !== QUOTE && quote !== APOSTROPHE) decline()
    const from = this.#at + 1
    let to = from
    let isPlain = true
    for (let code = text.charCodeAt(to); code !== quote; code = text.charCodeAt(++to)) {
      if (code > LESS) continue
      if (code === LESS || to >= text.length) decline()
      if (code < SPACE || code === AMPERSAND) isPlain = false
    }
    this.#spans[2 * index] = from
    this.#spans[2 * index + 1] = to
    this.#rewritten[index] = isPlain
      ? undefined
      : withoutReferences(text.slice(from, to).replace(/\r\n|[\t\n\r]/g, ' '))
    this.#at = to + 1
  }

  #valueAt(index: number): string {
    return this.#rewritten[index] ?? this.#text.slice(this.#spans[2 * index], this.#spans[2 * index + 1])
  }

  #writeAttributes(count: number): void {
    let prefixed: Set<string> | undefined
    for (let index = 0; index < count; index++) {
      const attribute = this.#attributes[index] ?? decline()
      const id = table.idOf(attribute, attribute.prefix === '' ? '' : this.#uriOf(attribute))
      const rewritten = this.#rewritten[index]
      if (rewritten !== undefined) this.#writer.value(Kind.attribute, id, rewritten)
      else this.#writer.span(Kind.attribute, id, this.#spans[2 * index] ?? 0, this.#spans[2 * index + 1] ?? 0)
      if (attribute.prefix === '') continue
      // Two prefixes may stand for one namespace.
      if (prefixed?.has(attribute.local)) decline()
      if (count > 1) prefixed = (prefixed ?? new Set<string>()).add(attribute.local)
      if (attribute.written === 'xml:id') this.#writer.identify(this.#valueAt(index))
    }
  }

  #declare(prefix: string, uri: string): Declaration {
    const isReserved = prefix === 'xml' || prefix === 'xmlns' || uri === XML_NAMESPACE
    if (isReserved || (prefix !== '' && uri === '') || uri.length > MAX_URI_LENGTH) decline()
    const declaration: Declaration = [prefix, uri]
    this.#scope.enter(declaration)
    if (prefix === '') this.#defaultUri = uri
    return declaration
  }

  #uriOf({ prefix }: Spelling): string {
    return this.#scope.resolve(prefix) ?? decline()
  }

  #endTag(): void {
    const { written } = this.#open[this.#open.length - 1] ?? decline()
    if (!standsAt(this.#text, this.#at + 2, written)) decline()
    this.#at += 2 + written.length
    if (this.#text.charCodeAt(this.#skipSpace()) !== GREATER) decline()
    this.#at++
    this.#close()
  }

  #close(): void {
    const writer = this.#writer
    const declarations = writer.declarations.size > 0 ? writer.declarations.get(writer.current) : undefined
    if (declarations) {
      for (const declaration of declarations) this.#scope.leave(declaration)
      this.#defaultUri = this.#scope.resolve('') ?? ''
    }
    this.#open.pop()
    writer.close()
  }

  /** What stands from here to `end`, which is then passed. */
  #upTo(end: string): string {
    const from = this.#at
    const to = this.#text.indexOf(end, from)
    if (to === -1) decline()
    this.#at = to + end.length
    return withLineFeeds(this.#text.slice(from, to))
  }

  #takes(part: string): boolean {
    if (!standsAt(this.#text, this.#at, part)) return false
    this.#at += part.length
    return true
  }

  #declarationOrComment(): void {
    if (this.#takes('<!--')) {
      this.#writer.value(Kind.comment, 0, this.#upTo('--'))
      if (!this.#takes('>')) decline()
    } else if (this.#writer.current !== DOCUMENT_NODE && this.#takes('<![CDATA[')) {
      const text = this.#upTo(']]>')
      if (text !== '') this.#writer.value(Kind.text, 0, text)
    } else {
      BARE_DOCTYPE.lastIndex = this.#at
      if (this.#hasRoot || this.#hasDoctype || !BARE_DOCTYPE.test(this.#text)) decline()
      this.#hasDoctype = true
      this.#at = BARE_DOCTYPE.lastIndex
    }
  }

  #instruction(): void {
    this.#at += 2
    const target = this.#name()
    const isSpaced = this.#at < this.#skipSpace()
    const body = this.#upTo('?>')
    if (target.prefix !== '' || target.written.toLowerCase() === 'xml' || (body !== '' && !isSpaced)) decline()
    this.#writer.value(Kind.instruction, table.idOf(target, ''), body)
  }
}
