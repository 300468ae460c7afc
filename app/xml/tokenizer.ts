// biome-ignore-all lint/complexity/useLiteralKeys: brackets are how TypeScript reaches saxes' private fields.
import type { SaxesParser } from 'saxes'
import { saxes } from '../libraries.js'

// Two of saxes' state numbers. package.json pins its version for their sake.
const IN_TEXT = 13
const IN_ATTRIBUTE_VALUE = 40

const OPTIONS = { position: false, defaultXMLVersion: '1.0', forceXMLVersion: true } as const

/** saxes, with its namespace handling off: that costs time quadratic in depth, and knows no DTD defaults. */
export type Tokenizer = SaxesParser<typeof OPTIONS>

export function createTokenizer(): Tokenizer {
  const tokenizer = new (saxes().SaxesParser)(OPTIONS)
  // `on()` adds these under computed keys. After a few of those V8 turns the parser into a hash table, and
  // parsing takes three times as long. Naming them first keeps its shape.
  tokenizer['textHandler'] = undefined
  tokenizer['piHandler'] = undefined
  tokenizer['doctypeHandler'] = undefined
  tokenizer['commentHandler'] = undefined
  tokenizer['attributeHandler'] = undefined
  tokenizer['openTagHandler'] = undefined
  tokenizer['closeTagHandler'] = undefined
  tokenizer['cdataHandler'] = undefined
  tokenizer['errorHandler'] = undefined
  return tokenizer
}

/** The characters that it holds for an event still to come. */
export function bufferedIn(tokenizer: Tokenizer): number {
  const pieces: string[] = [tokenizer['text'], tokenizer['name'], tokenizer['entity'], tokenizer['piTarget']]
  return pieces.reduce((sum, piece) => sum + piece.length, 0)
}

/** Where the next character would go. In `other` places, such as comments and CDATA, `&` starts no reference. */
export function contextOf(tokenizer: Tokenizer): 'text' | 'attribute' | 'other' {
  const state: unknown = tokenizer['state']
  if (state === IN_TEXT) return 'text'
  return state === IN_ATTRIBUTE_VALUE ? 'attribute' : 'other'
}
