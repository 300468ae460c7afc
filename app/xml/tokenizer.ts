// biome-ignore-all lint/complexity/useLiteralKeys: brackets are how TypeScript reaches saxes' private fields.
import { SaxesParser } from 'saxes'

// Two of saxes' state numbers. package.json pins its version for their sake.
const IN_TEXT = 13
const IN_ATTRIBUTE_VALUE = 40

const OPTIONS = { position: false, defaultXMLVersion: '1.0', forceXMLVersion: true } as const

/** saxes, with its namespace handling off: that costs time quadratic in depth, and knows no DTD defaults. */
export class Tokenizer extends SaxesParser<typeof OPTIONS> {
  constructor() {
    super(OPTIONS)
    // `on()` adds these under computed keys. After a few of those V8 turns the parser into a hash table, and
    // parsing takes three times as long. Naming them first keeps its shape.
    this['textHandler'] = undefined
    this['piHandler'] = undefined
    this['doctypeHandler'] = undefined
    this['commentHandler'] = undefined
    this['attributeHandler'] = undefined
    this['openTagHandler'] = undefined
    this['closeTagHandler'] = undefined
    this['cdataHandler'] = undefined
    this['errorHandler'] = undefined
  }

  /** The characters that it holds for an event still to come. */
  get buffered(): number {
    const pieces: string[] = [this['text'], this['name'], this['entity'], this['piTarget']]
    return pieces.reduce((sum, piece) => sum + piece.length, 0)
  }

  /** Where the next character would go. In `other` places, such as comments and CDATA, `&` starts no reference. */
  get context(): 'text' | 'attribute' | 'other' {
    const state: unknown = this['state']
    if (state === IN_TEXT) return 'text'
    return state === IN_ATTRIBUTE_VALUE ? 'attribute' : 'other'
  }
}
