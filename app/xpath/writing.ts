import { XShareError } from '../errors.js'

const MAX_WORDS = 32

/** XPath has no escapes, so text with both kinds of quote has to be put together. */
export function literalOf(text: string): string {
  if (!text.includes("'")) return `'${text}'`
  return text.includes('"') ? `concat('${text.replaceAll("'", `', "'", '`)}')` : `"${text}"`
}

/** The filter for a document whose text has all the words, and "quoted phrases". It selects the texts that have any. */
export function wordsFilter(query: string): string {
  const words = Array.from(query.matchAll(/"([^"]*)"|[^\s"]+/g), ([word, phrase]) =>
    (phrase ?? word).replace(/^[\p{P}\p{S}]+|[\p{P}\p{S}]+$/gu, ''),
  )
  const tests = words.filter((word) => /[\p{L}\p{N}]/u.test(word)).map((word) => `has-word(., ${literalOf(word)})`)
  if (tests.length === 0 || tests.length > MAX_WORDS)
    throw new XShareError('USAGE', `give 1 to ${MAX_WORDS} words to search for`)
  const each = tests.length > 1 ? `/*${tests.map((test) => `[.//text()[${test}]]`).join('')}` : ''
  return `${each}//text()[${tests.join(' or ')}]/ret()`
}
