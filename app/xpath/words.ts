/** Scripts written without spaces, where a word may begin or end at any letter. */
const UNSPACED = /[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u
const WORD_CHARACTER = /[\p{L}\p{N}\p{M}]/u

/** One spelling for all that differ only in case, in how accents are composed, or in white space. */
export function foldCase(text: string): string {
  const spaced = text.replace(/\s{2,}|[^\S ]/g, ' ')
  // Dashes and curly quotes are in much English text, and have no case.
  if (!/[^\0-\x7F\u2010-\u2027]/.test(spaced)) return spaced.toLowerCase()
  // Going through capitals unites ß with ss. The dot is what Turkish İ leaves behind.
  return spaced
    .toLowerCase()
    .toUpperCase()
    .toLowerCase()
    .replaceAll('ς', 'σ')
    .replaceAll('i\u0307', 'i')
    .normalize('NFC')
}

/** Whether `word`, which may be a phrase, occurs in `text` other than as part of a longer word. */
export function hasWord(text: string, word: string): boolean {
  const haystack = foldCase(text)
  const needle = foldCase(word).trim()
  if (needle === '') return false
  for (let at = haystack.indexOf(needle); at !== -1; at = haystack.indexOf(needle, at + 1)) {
    if (isBoundary(haystack, at) && isBoundary(haystack, at + needle.length)) return true
  }
  return false
}

function isAsciiWordCharacter(code: number): boolean {
  return ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) || (code >= 0x30 && code <= 0x39)
}

/** Whether a word may begin or end before the character at this place. */
export function isBoundary(text: string, at: number): boolean {
  if (at === 0 || at === text.length) return true
  const previous = text.charCodeAt(at - 1)
  const next = text.charCodeAt(at)
  if ((previous | next) < 0x80) return !isAsciiWordCharacter(previous) || !isAsciiWordCharacter(next)
  const before = [...text.slice(Math.max(0, at - 2), at)].at(-1) ?? ' '
  const after = String.fromCodePoint(text.codePointAt(at) ?? 0x20)
  return [before, after].some((character) => !WORD_CHARACTER.test(character) || UNSPACED.test(character))
}

const WORD = new RegExp(
  `(?=${WORD_CHARACTER.source})${UNSPACED.source}|(?:(?!${UNSPACED.source})${WORD_CHARACTER.source})+`,
  'gu',
)

/** The distinct words of a text, folded. If `hasWord(text, phrase)`, each word of the phrase is among them. */
export function wordsOf(text: string): string[] {
  const folded = foldCase(text)
  return [...new Set(folded.match(/[^\0-\x7F\u2010-\u2027]/.test(folded) ? WORD : /[a-z0-9]+/g))]
}
