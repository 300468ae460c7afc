import { isXmlCharacter, NAME, referencedCode } from './characters.js'
import { advance, type Diagnostics, excerpt, type Place, START } from './diagnostics.js'
import type { Entities } from './entities.js'
import { contextOf, type Tokenizer } from './tokenizer.js'

const CONTROLS = '\\0-\\x08\\x0B\\x0C\\x0E-\\x1F\\uFFFE\\uFFFF'
const TROUBLE = `&(?!(?:amp|lt|gt|quot|apos);)|[${CONTROLS}]+`
const REFERENCE = new RegExp(`&(?:#(x[0-9a-fA-F]+|[0-9]+)|(${NAME}));`, 'uy')
const FIRST_HALF = '&#(?:x[dD][89abAB]\\w\\w|55\\d{3}|56[0-2]\\d\\d|563[01]\\d);'
const SECOND_HALF = /&#(x[dD][c-fC-F][0-9a-fA-F]{2}|5[67][0-9]{3});/y
/** The end of a chunk that the next one may complete: a reference or a pair of them, CR LF, or a surrogate pair. */
const UNFINISHED = new RegExp(`(?:${FIRST_HALF})?(?:&[^\\s<&;]*)?$|[\\r\\uD800-\\uDBFF]$`)
const MAX_UNFINISHED_LENGTH = 256

/** What to read in place of `length` characters. */
interface Substitute {
  xml: string
  length: number
  entity?: string
}

interface FeederParts {
  tokenizer: Tokenizer
  entities: Entities
  diagnostics: Diagnostics
  depth(): number
}

/**
 * Passes text to the tokenizer, stepping in where it would go wrong: it knows no entities, and recovers unsafely from
 * a bare `&` or a control character. Positions always refer to the text as it was given.
 */
export class Feeder {
  readonly #parts: FeederParts
  #chunk = ''
  #chunkStart: Place = START
  #heldBack = ''
  /** Where in the chunk the piece being tokenized starts, or the reference being replaced. */
  #offset = 0
  /** The tokenizer's position at `#offset`, while it reads the chunk's own characters. */
  #origin: number | undefined
  #written = 0
  #referencesPaid = false

  constructor(parts: FeederParts) {
    this.#parts = parts
  }

  get place(): Place {
    return advance(this.#chunkStart, this.#chunk.slice(0, this.#currentOffset()))
  }

  /** The last characters read, the current one included. */
  get recentText(): string {
    const end = this.#currentOffset() + 1
    return this.#chunk.slice(Math.max(0, end - MAX_UNFINISHED_LENGTH), end)
  }

  write(text: string, isLast: boolean): void {
    const { entities, diagnostics } = this.#parts
    const isFirst = this.#written === 0
    this.#chunkStart = advance(this.#chunkStart, this.#chunk)
    const joined = this.#heldBack + text
    this.#heldBack = isLast ? '' : (UNFINISHED.exec(joined.slice(-MAX_UNFINISHED_LENGTH))?.[0] ?? '')
    this.#chunk = joined.slice(0, joined.length - this.#heldBack.length)
    this.#offset = 0
    this.#referencesPaid = false
    entities.allowFor(joined.length)

    if (!this.#chunk.isWellFormed()) {
      this.#offset = this.#chunk.search(/\p{Cs}/u)
      diagnostics.repair('undecodable', 'the bytes here are no character in this encoding', 'put \uFFFD for them')
      this.#chunk = this.#chunk.toWellFormed()
      this.#offset = 0
    }
    const blank = isFirst ? (/^\s+(?=<\?xml\s)/.exec(this.#chunk)?.[0] ?? '') : ''
    if (blank) diagnostics.repair('blank', 'white space comes before the XML declaration', 'skipped it')
    this.#feed(this.#chunk, blank.length, true)
    this.#offset = this.#chunk.length
  }

  #currentOffset(): number {
    if (this.#origin === undefined) return this.#offset
    return Math.max(0, this.#offset + this.#parts.tokenizer.position - this.#origin - 1)
  }

  #feed(text: string, start: number, isSource: boolean): void {
    const trouble = new RegExp(TROUBLE, 'g')
    let done = start
    const passUpTo = (end: number): void => {
      if (isSource) {
        this.#offset = done
        this.#origin = this.#written
      }
      this.#pass(text.slice(done, end))
      this.#origin = undefined
      if (isSource) this.#offset = end
      done = end
    }
    for (let found = trouble.exec(text); found; found = trouble.exec(text)) {
      REFERENCE.lastIndex = found.index
      const reference = REFERENCE.exec(text)
      if (reference?.[1] !== undefined && isXmlCharacter(referencedCode(reference[1]))) continue
      passUpTo(found.index)
      if (found[0] === '&' && contextOf(this.#parts.tokenizer) === 'other') continue
      const substitute = reference ? this.#resolve(reference) : this.#repairCharacters(found[0])
      if (substitute.entity === undefined) this.#pass(substitute.xml)
      else this.#feedEntity(substitute.entity, substitute.xml)
      done += substitute.length
      trouble.lastIndex = done
    }
    passUpTo(text.length)
  }

  #pass(xml: string): void {
    if (xml === '') return
    this.#parts.tokenizer.write(xml)
    this.#written += xml.length
  }

  #feedEntity(name: string, xml: string): void {
    const { tokenizer, diagnostics, depth } = this.#parts
    if (contextOf(tokenizer) === 'attribute') {
      this.#feed(xml.replaceAll('"', '&quot;').replaceAll("'", '&apos;'), 0, false)
      return
    }
    const depthBefore = depth()
    this.#feed(xml, 0, false)
    if (depthBefore === 0 || depth() !== depthBefore || contextOf(tokenizer) !== 'text') {
      throw diagnostics.syntaxError(`the markup in the entity &${excerpt(name)}; is not balanced within one element`)
    }
  }

  #repairCharacters(found: string): Substitute {
    if (found === '&') {
      this.#parts.diagnostics.repair('ampersand', 'a bare "&" should be written "&amp;"', 'read it as text')
      return { xml: '&amp;', length: 1 }
    }
    this.#dropControl(found.charCodeAt(0))
    return { xml: '', length: found.length }
  }

  #dropControl(code: number): void {
    const shown = `U+${code.toString(16).toUpperCase().padStart(4, '0')}`
    this.#parts.diagnostics.repair('control', `XML does not allow the control character ${shown}`, 'left it out')
  }

  #resolve(reference: RegExpExecArray): Substitute {
    const { entities } = this.#parts
    const [{ length }, digits = '', name] = reference
    if (name === undefined) return this.#repairReference(referencedCode(digits), reference)
    if (!entities.isDeclared(name)) return { xml: entities.standIn(name), length }
    if (!this.#referencesPaid) entities.spendOnReferences(this.#chunk.slice(this.#offset))
    this.#referencesPaid = true
    return { xml: entities.expand(name), length, entity: name }
  }

  #repairReference(code: number, { 0: written, index, input }: RegExpExecArray): Substitute {
    const { diagnostics } = this.#parts
    if (code < 0x20 || code === 0xfffe || code === 0xffff) {
      this.#dropControl(code)
      return { xml: '', length: written.length }
    }
    // Some serializers write a character beyond U+FFFF as two references, one for each UTF-16 unit.
    SECOND_HALF.lastIndex = index + written.length
    const [second = '', digits = '0'] = SECOND_HALF.exec(input) ?? []
    const character = String.fromCharCode(code, referencedCode(digits))
    if (code < 0xd800 || code > 0xdbff || !character.isWellFormed()) {
      throw diagnostics.syntaxError(`${excerpt(written)} refers to no character`)
    }
    diagnostics.repair('surrogates', `${written}${second} is one character written as two`, 'joined them')
    return { xml: character, length: written.length + second.length }
  }
}
