import type { RE2JS } from 're2js'
import { messageOf, XShareError } from '../errors.js'
import { re2js } from '../libraries.js'

const MAX_CACHED_PATTERNS = 1000
/** Counted repetition multiplies a pattern's size, and matching time grows with that size. */
const MAX_PROGRAM_SIZE = 20_000

const cache = new Map<string, RE2JS>()

/** A regular expression that matches in time linear in the text. */
export function compileRegex(pattern: string, flags: string): RE2JS {
  const key = `${flags.length}:${flags}${pattern}`
  let regex = cache.get(key)
  if (!regex) {
    regex = compile(pattern, flags)
    if (cache.size === MAX_CACHED_PATTERNS) cache.clear()
    cache.set(key, regex)
  }
  return regex
}

function compile(pattern: string, flags: string): RE2JS {
  if (/[^imsxq]/.test(flags)) throw new XShareError('XPATH_SYNTAX', 'the flags of matches() are i, m, s, x and q')
  const library = re2js().RE2JS
  const bitOf = (flag: string, bit: number): number => (flags.includes(flag) ? bit : 0)
  const bits = bitOf('i', library.CASE_INSENSITIVE) | bitOf('m', library.MULTILINE) | bitOf('s', library.DOTALL)
  let source = pattern
  if (flags.includes('q')) source = library.quote(pattern)
  else if (flags.includes('x')) source = pattern.replace(/(\\.|\[(?:\\.|[^\]\\])*\])|\s+/gs, '$1')
  let regex: RE2JS
  try {
    regex = library.compile(source, bits)
  } catch (error) {
    const cause = messageOf(error).replace('error parsing regexp: ', '')
    const advice = /\(\?<?[=!]|\\[1-9]/.test(pattern) ? '; look-around and back-references are not supported' : ''
    throw new XShareError('XPATH_SYNTAX', `the regular expression is not valid: ${cause}${advice}`)
  }
  if (regex.programSize() > MAX_PROGRAM_SIZE) {
    throw new XShareError('XPATH_SYNTAX', 'the regular expression is too large; use smaller {n,m} counts')
  }
  return regex
}
