/** Scripts written without spaces, where a word may begin or end at any letter. */
const UNSPACED = /[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u
const WORD_CHARACTER = /[\p{L}\p{N}\p{M}]/u

/** One spelling for all that differ only in case, in how accents are composed, or in white space. */
export function foldCase(text: string): string {
  const spaced = text.replace(/\s{2,}|[^\S ]/g, ' ')
  if (!/\P{ASCII}/u.test(spaced)) return spaced.toLowerCase()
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

function isBoundary(text: string, at: number): boolean {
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
  return [...new Set(foldCase(text).match(WORD))]
}
