import { Buffer, isUtf8 } from 'node:buffer'
import { iconv } from '../../libraries.js'

/** Decodes bytes in chunks that may end inside a character. */
export interface Codec {
  write(bytes: Buffer): string
  end(): string
}

/** Stands for bytes that are no character. No valid text holds a lone surrogate, so the reader can report its place. */
export const UNDECODABLE = '\uDFFF'

const ALIASES: readonly (readonly [RegExp, string])[] = [
  [/^utf-?8$/, 'UTF-8'],
  [/^(?:utf-?16|ucs-?2|unicode|iso-10646-ucs-2)$/, 'UTF-16'],
  [/^utf-?16-?le$/, 'UTF-16LE'],
  [/^utf-?16-?be$/, 'UTF-16BE'],
  [/^(?:utf-?32|ucs-?4|iso-10646-ucs-4)$/, 'UTF-32'],
  [/^(?:iso[-_]?8859[-_]?1|latin-?1|l1)$/, 'ISO-8859-1'],
  // Files labelled with the older Chinese standards routinely use characters that only their successor has.
  [/^(?:gb_?2312|gbk|euc-cn)$/, 'GB18030'],
]

/** The name to decode by, or nothing when the label is unknown. */
export function encodingNamed(label: string): string | undefined {
  const lower = label.trim().toLowerCase()
  const alias = ALIASES.find(([pattern]) => pattern.test(lower))?.[1]
  if (alias) return alias
  if (/^(?:base64|hex|binary)$/.test(lower) || !/^[a-z0-9][\w.:-]*$/.test(lower)) return undefined
  if (iconv().encodingExists(lower)) return label.trim()
  try {
    return new TextDecoder(lower).encoding
  } catch {
    return undefined
  }
}

/** `encoding` is a name that `encodingNamed` gave. */
export function codecFor(encoding: string): Codec {
  if (encoding === 'UTF-8') return utf8Codec(() => UNDECODABLE)
  const isUnicode = /^utf/i.test(encoding)
  const mark = (text = ''): string => (isUnicode ? text : text.replaceAll('\uFFFD', UNDECODABLE))
  // iconv-lite goes first because Node 20's own windows-1252 is wrong.
  if (iconv().encodingExists(encoding)) {
    const decoder = iconv().getDecoder(encoding)
    return { write: (bytes) => mark(decoder.write(bytes)), end: () => mark(decoder.end()) }
  }
  const decoder = new TextDecoder(encoding)
  return { write: (bytes) => mark(decoder.decode(bytes, { stream: true })), end: () => mark(decoder.decode()) }
}

/** One character beyond ASCII in valid UTF-8, in bytes seen as Latin-1; or else, captured, one byte that is not. */
export const UTF8_SEQUENCE_OR_STRAY =
  /[\xC2-\xDF][\x80-\xBF]|(?:\xE0[\xA0-\xBF]|\xED[\x80-\x9F]|[\xE1-\xEC\xEE\xEF][\x80-\xBF])[\x80-\xBF]|(?:\xF0[\x90-\xBF]|[\xF1-\xF3][\x80-\xBF]|\xF4[\x80-\x8F])[\x80-\xBF]{2}|([\x80-\xFF])/g

/** The bytes up to a UTF-8 sequence that their end cuts short. */
export function withoutCutSequence(bytes: Buffer): Buffer {
  const cut = /(?:[\xC2-\xF4]|[\xE0-\xF4][\x80-\xBF]|[\xF0-\xF4][\x80-\xBF]{2})$/.exec(
    bytes.subarray(-3).toString('latin1'),
  )
  return cut ? bytes.subarray(0, bytes.length - cut[0].length) : bytes
}

/** UTF-8, with `readStray` deciding what a byte outside any valid sequence means. */
export function utf8Codec(readStray: (byte: Buffer) => string): Codec {
  let tail = Buffer.alloc(0)
  return {
    write(chunk: Buffer): string {
      const bytes = tail.length > 0 ? Buffer.concat([tail, chunk]) : chunk
      const whole = withoutCutSequence(bytes)
      tail = Buffer.from(bytes.subarray(whole.length))
      if (isUtf8(whole)) return whole.toString('utf8')
      return whole.toString('latin1').replace(UTF8_SEQUENCE_OR_STRAY, (sequence: string, stray?: string) => {
        const raw = Buffer.from(sequence, 'latin1')
        return stray === undefined ? raw.toString('utf8') : readStray(raw)
      })
    },
    end: (): string => (tail.length > 0 ? UNDECODABLE : ''),
  }
}
