import { Buffer } from 'node:buffer'
import { chardet } from '../../libraries.js'
import { codecFor, UNDECODABLE } from './codecs.js'

const SAMPLE_BYTES = 8192
/** Readings this close in oddness count as equally good, and letter statistics choose between them. */
const ODDNESS_TIE = 0.04

/** The encodings that a guess may come to, the likeliest first. */
const CANDIDATES = [
  'windows-1252',
  'windows-1250',
  'ISO-8859-2',
  'windows-1254',
  'windows-1251',
  'KOI8-R',
  'GB18030',
  'Shift_JIS',
  'EUC-JP',
  'EUC-KR',
  'Big5',
  'windows-1253',
  'ISO-8859-7',
  'windows-1255',
  'windows-1256',
  'ISO-8859-5',
  'windows-874',
]

/** The detector names a Windows code page by its ISO cousin unless it sees a byte that only the former has. */
const DETECTOR_NAMES: Readonly<Record<string, string>> = {
  'windows-1252': 'ISO-8859-1',
  'windows-1250': 'ISO-8859-2',
  'ISO-8859-2': 'windows-1250',
  'windows-1253': 'ISO-8859-7',
  'windows-1254': 'ISO-8859-9',
  'windows-1255': 'ISO-8859-8',
}

/** Each CJK standard keeps its everyday characters in one block: first and last lead byte, and lowest trail byte. */
const EVERYDAY_BLOCKS: Readonly<Record<string, readonly [number, number, number]>> = {
  gb18030: [0xb0, 0xd7, 0xa1],
  big5: [0xa4, 0xc6, 0x40],
  shift_jis: [0x88, 0x98, 0x40],
  'euc-jp': [0xb0, 0xcf, 0xa1],
  'euc-kr': [0xb0, 0xc8, 0xa1],
}
const everydayCharacters = new Map<string, Set<string>>()

const ALPHABETS = ['Latin', 'Cyrillic', 'Greek', 'Hebrew', 'Arabic', 'Thai']
const WIDE = '[\\p{sc=Han}\\p{sc=Hangul}]'
const ACCENTED = '(?:(?![a-zA-Z])\\p{sc=Latin})'
const SYMBOL = '(?:(?![\\0-\\x7F®™°²´€])[\\p{S}\\p{No}¶§†‡‰])'

/** What real text hardly ever holds, and text read in the wrong encoding is full of. */
const ODDITIES = new RegExp(
  [
    '[\\x80-\\x9F\\p{Co}\\p{Cs}\\p{Cn}\\u2500-\\u259F\\uFF61-\\uFF9F¤¦¨¯¸ˇ˘˙˛˝]',
    `(?<=\\p{L})${SYMBOL}|${SYMBOL}(?=\\p{Ll})`,
    '(?<=\\p{Ll})(?![A-Z])\\p{Lu}|(?<=(?![a-z])\\p{Ll})[A-Z]',
    `(?<=${ACCENTED}{2})${ACCENTED}`,
    '(?<=\\p{sc=Latin})[¡¿\\p{M}\\u200C-\\u200F]',
    '(?<=[ÂÃ])[^\\0-\\x7F]',
    '(?<=\\p{L})[‚„‹›«»](?=\\p{L})',
    `(?<=[a-zA-Z])${WIDE}(?!${WIDE})|(?<!${WIDE})${WIDE}(?=[a-z])`,
    '(?<=[ךםןףץςة])\\p{L}|(?<![\\p{L}\\p{M}])\\p{M}',
    ...ALPHABETS.map((script) => {
      const others = ALPHABETS.filter((other) => other !== script).map((other) => `\\p{sc=${other}}`)
      return `(?<=\\p{sc=${script}})[${others.join('')}]`
    }),
  ].join('|'),
  'gu',
)

/** The stretches of text that hold bytes beyond ASCII. Markup would only make everything look English. */
export function sampleOf(bytes: Buffer): Buffer {
  const text = bytes.toString('latin1')
  const stretch = /[\x80-\xFF][^<>"\r\n]{0,400}/g
  let sample = ''
  for (let found = stretch.exec(text); found && sample.length < SAMPLE_BYTES; found = stretch.exec(text)) {
    const before = /[a-zA-Z ]*$/.exec(text.slice(Math.max(0, found.index - 24), found.index))?.[0] ?? ''
    // Finishing the word keeps a two-byte character whole.
    const after = /^[^<>"\s]*/.exec(text.slice(stretch.lastIndex, stretch.lastIndex + SAMPLE_BYTES))?.[0] ?? ''
    stretch.lastIndex += after.length
    sample += `${before}${found[0]}${after} `
  }
  return Buffer.from(sample, 'latin1')
}

/** The share of the sample's non-ASCII characters that look wrong in this encoding. 0 is flawless. */
export function oddness(sample: Buffer, encoding: string): number {
  const text = codecFor(encoding).write(sample)
  const count = (pattern: RegExp): number => text.match(pattern)?.length ?? 0
  let odd = count(ODDITIES) + 2 * (text.split(UNDECODABLE).length - 1)
  const everyday = everydayCharactersOf(encoding)
  if (everyday) {
    const isJapanese = /jp|jis/i.test(encoding)
    for (const [letter] of text.matchAll(/(?![a-zA-Z\uFF21-\uFF5A])\p{L}/gu)) {
      const isKana = /[\u3041-\u30FF々]/.test(letter)
      if (isKana ? !isJapanese : !everyday.has(letter)) odd += 0.5
    }
  }
  // Swapping KOI8-R and windows-1251 turns small letters into capitals.
  odd += 0.1 * count(/(?<=\p{Lu})[А-ЯΑ-Ω]/gu)
  return odd / Math.max(1, count(/\P{ASCII}/gu))
}

/** The encoding in which the sample reads best. */
export function guessEncoding(sample: Buffer): string {
  const readings = CANDIDATES.map((encoding) => ({ encoding, oddness: oddness(sample, encoding) }))
  const least = Math.min(...readings.map((reading) => reading.oddness))
  const plausible = readings.filter((reading) => reading.oddness <= least + ODDNESS_TIE)
  // The detector gives up on a few words, but judges their repetition well.
  const verdicts = chardet().analyse(Buffer.alloc(Math.max(sample.length, SAMPLE_BYTES / 4), sample))
  const score = ({ encoding, oddness }: (typeof readings)[number]): number => {
    const names = [encoding, DETECTOR_NAMES[encoding]]
    const confidence = verdicts.find(({ name }) => names.includes(name))?.confidence ?? 0
    const headStart = encoding === 'windows-1252' ? 15 : 0
    return confidence + headStart - 100 * oddness
  }
  return plausible.reduce((best, reading) => (score(reading) > score(best) ? reading : best)).encoding
}

function everydayCharactersOf(encoding: string): Set<string> | undefined {
  const key = encoding.toLowerCase()
  const block = EVERYDAY_BLOCKS[key]
  if (block && !everydayCharacters.has(key)) {
    const [firstLead, lastLead, firstTrail] = block
    const bytes: number[] = []
    for (let lead = firstLead; lead <= lastLead; lead++) {
      for (let trail = firstTrail; trail < 0xff; trail++) bytes.push(lead, trail, 0x20)
    }
    everydayCharacters.set(key, new Set(codecFor(encoding).write(Buffer.from(bytes))))
  }
  return everydayCharacters.get(key)
}
