import { type Diagnostics, excerpt, START } from './diagnostics.js'
import { Entities } from './entities.js'
import type { StartTag, XmlSink } from './events.js'
import { Feeder } from './feeder.js'
import { MAX_DEPTH, MAX_DOCUMENT_BYTES } from './limits.js'
import { type RawAttribute, StartTags } from './start-tags.js'
import { bufferedIn, createTokenizer } from './tokenizer.js'

const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^[{[]/, 'JSON'],
  [/^%PDF/, 'a PDF'],
  [/^PK\p{Cc}/u, 'a ZIP archive, as Office files are'],
  [/^[^<]*\0/, 'binary data'],
]

const PLAIN_CAUSES: ReadonlyMap<string, string> = new Map([
  ['documents may contain only one root', 'a second root element starts here; a document has only one'],
  ['text data outside of root node', 'there is text outside the root element'],
  ['disallowed character in tag name', 'this character cannot be part of a tag name; write a plain "<" as &lt;'],
  ['disallowed character', 'an attribute value holds a "<" or lacks its closing quote'],
  ['unquoted attribute value', 'an attribute value needs quotes around it'],
])

/** Turns XML text, whole or in chunks, into events. */
export class XmlReader {
  readonly #tokenizer = createTokenizer()
  readonly #diagnostics: Diagnostics
  readonly #feeder: Feeder
  readonly #open: StartTag[] = []
  #lastClosed: StartTag | undefined
  #attributes: RawAttribute[] = []
  /** The first characters that are not white space. */
  #opening = ''
  #ended = false

  constructor(sink: XmlSink, diagnostics: Diagnostics) {
    const tokenizer = this.#tokenizer
    const entities = new Entities(diagnostics)
    const startTags = new StartTags(entities, diagnostics)
    this.#diagnostics = diagnostics
    this.#feeder = new Feeder({ tokenizer, entities, diagnostics, depth: () => this.#open.length })
    diagnostics.locate = () => this.#feeder.place

    const onText = (text: string): void => {
      if (this.#open.length > 0) sink.text(text)
    }
    tokenizer.on('text', onText)
    tokenizer.on('cdata', onText)
    tokenizer.on('comment', (text) => sink.comment(text))
    tokenizer.on('processinginstruction', ({ target, body }) => sink.instruction(target, body))
    tokenizer.on('doctype', (doctype) => entities.declare(doctype))
    tokenizer.on('attribute', (attribute) => this.#attributes.push(attribute))
    tokenizer.on('opentag', ({ name }) => {
      if (this.#open.length === MAX_DEPTH) throw diagnostics.limitError(`elements nest more than ${MAX_DEPTH} deep`)
      const tag = startTags.enter(name, this.#attributes)
      if (this.#attributes.length > 0) this.#attributes = []
      this.#open.push(tag)
      sink.open(tag)
    })
    tokenizer.on('closetag', () => {
      this.#lastClosed = this.#open.pop()
      if (this.#lastClosed) startTags.leave(this.#lastClosed)
      sink.close()
    })
    tokenizer.on('error', ({ message }) => {
      throw diagnostics.syntaxError(this.#explain(message.replace(/\.$/, '')))
    })
  }

  write(text: string): void {
    this.#checkOpening(text)
    this.#feeder.write(text, false)
    if (bufferedIn(this.#tokenizer) > MAX_DOCUMENT_BYTES) {
      throw this.#diagnostics.limitError(`one piece of text or markup is longer than ${MAX_DOCUMENT_BYTES} characters`)
    }
  }

  end(text = ''): void {
    this.#checkOpening(text)
    if (this.#opening === '') throw this.#diagnostics.syntaxError('the file is empty', START)
    this.#feeder.write(text, true)
    this.#ended = true
    this.#tokenizer.close()
  }

  #checkOpening(text: string): void {
    if (this.#opening !== '') return
    this.#opening = text.trimStart().slice(0, 256)
    if (/^\p{Cc}*(?:<|$)/u.test(this.#opening)) return
    const format = OTHER_FORMATS.find(([pattern]) => pattern.test(this.#opening))?.[1]
    const clue = format ? `it looks like ${format}` : `it starts with ${JSON.stringify(excerpt(this.#opening))}`
    throw this.#diagnostics.syntaxError(`the file is not XML: ${clue}`, START)
  }

  #explain(fault: string): string {
    const cause = this.#ended ? this.#explainEarlyEnd() : this.#explainFault(fault)
    const isHtml = /^<(?:!doctype\s+html|html)[\s>]/i.test(this.#opening)
    return isHtml ? `${cause} (this looks like an HTML page, not XML)` : cause
  }

  #explainEarlyEnd(): string {
    const innermost = this.#open.at(-1)
    if (innermost) return `the file is cut off: it ends before <${excerpt(innermost.name.written)}> is closed`
    return this.#lastClosed
      ? 'the file is cut off: it ends in unfinished markup after the root element'
      : 'the file is cut off or empty: it ends before any element'
  }

  #explainFault(fault: string): string {
    if (fault !== 'unexpected close tag') return PLAIN_CAUSES.get(fault) ?? excerpt(fault)
    const found = /<\/[^<]*$/.exec(this.#feeder.recentText)?.[0] ?? 'another end tag'
    return `expected </${excerpt(this.#lastClosed?.name.written ?? '')}> but found ${excerpt(found)}`
  }
}
