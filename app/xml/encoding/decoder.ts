import { Buffer, isAscii, isUtf8 } from 'node:buffer'
import { XShareError } from '../../errors.js'
import { type Diagnostics, excerpt } from '../diagnostics.js'
import {
  type Codec,
  codecFor,
  encodingNamed,
  UNDECODABLE,
  UTF8_SEQUENCE_OR_STRAY,
  utf8Codec,
  withoutCutSequence,
} from './codecs.js'
import { guessEncoding, oddness, sampleOf } from './guess.js'

const HEAD_BYTES = 1024
/** A label is overruled when the text is at least this odd under it, and a third as odd or less in another encoding. */
const IMPLAUSIBLE = 0.3
/** How many bytes beyond ASCII that takes. Latin-1 is what software writes unthinkingly; other labels are chosen. */
const FEW_BYTES = 5
const MANY_BYTES = 24

/** First bytes, in hex, that settle the encoding: a byte-order mark, or ASCII padded with zeros. */
const SIGNATURES: readonly { pattern: RegExp; encoding: string; isMark: boolean }[] = [
  { pattern: /^fffe0000/, encoding: 'UTF-32LE', isMark: true },
  { pattern: /^0000feff/, encoding: 'UTF-32BE', isMark: true },
  { pattern: /^fffe/, encoding: 'UTF-16LE', isMark: true },
  { pattern: /^feff/, encoding: 'UTF-16BE', isMark: true },
  { pattern: /^(?:3c|20|0[9ad])000000/, encoding: 'UTF-32LE', isMark: false },
  { pattern: /^000000(?:3c|20|0[9ad])/, encoding: 'UTF-32BE', isMark: false },
  { pattern: /^(?:3c|20|0[9ad])00/, encoding: 'UTF-16LE', isMark: false },
  { pattern: /^00(?:3c|20|0[9ad])/, encoding: 'UTF-16BE', isMark: false },
]

/** Checks a name that the user gave for an encoding. */
export function requireEncoding(label: string): string {
  const encoding = encodingNamed(label)
  if (encoding) return encoding
  throw new XShareError('USAGE', `unknown encoding "${excerpt(label)}"; try a name such as windows-1252 or Shift_JIS`)
}

/**
 * Turns a document's bytes into text. It trusts, in this order: the user, the first bytes, valid UTF-8, a label under
 * which the text reads sensibly, and a guess. The first chunk must hold the XML declaration. While the bytes are ASCII
 * the choice is put off, so a stream is judged by the first chunk in which it matters.
 */
export class DocumentDecoder {
  readonly #diagnostics: Diagnostics
  readonly #forced: string | undefined
  #codec: Codec | undefined
  #label: string | undefined
  #started = false

  constructor(diagnostics: Diagnostics, encoding?: string) {
    this.#diagnostics = diagnostics
    this.#forced = encoding === undefined ? undefined : requireEncoding(encoding)
  }

  write(chunk: Uint8Array): string {
    let bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length)
    if (!this.#started) bytes = this.#start(bytes)
    if (!this.#codec && isAscii(bytes)) return bytes.toString('latin1')
    this.#codec ??= this.#choose(bytes)
    return this.#codec.write(bytes)
  }

  end(): string {
    return this.#codec?.end() ?? ''
  }

  #start(bytes: Buffer): Buffer {
    this.#started = true
    const first = bytes.toString('hex', 0, 4)
    const signature = SIGNATURES.find(({ pattern }) => pattern.test(first))
    const hasUtf8Mark = first.startsWith('efbbbf')
    const body = hasUtf8Mark ? bytes.subarray(3) : bytes
    if (this.#forced) {
      this.#codec = codecFor(this.#forced)
      return body
    }
    if (first === '4c6fa794') throw this.#diagnostics.syntaxError('the file is in EBCDIC; convert it to UTF-8')

    const head = body.subarray(0, HEAD_BYTES)
    this.#label = labelIn(signature ? codecFor(signature.encoding).write(head) : head.toString('latin1'))
    const labelled = this.#labelled()
    if (signature) {
      const agrees = labelled ? signature.encoding.startsWith(labelled.toUpperCase()) : signature.isMark
      if (!agrees) this.#overrule(signature.encoding)
      this.#codec = codecFor(signature.encoding)
    } else if (this.#label !== undefined && (!labelled || isWide(labelled) || (hasUtf8Mark && labelled !== 'UTF-8'))) {
      this.#codec = this.#chooseDespiteLabel(body)
    } else if (labelled && /2022|utf-?7/i.test(labelled)) {
      // These spell every script in ASCII bytes.
      this.#codec = codecFor(labelled)
    }
    return body
  }

  #labelled(): string | undefined {
    return this.#label === undefined ? undefined : encodingNamed(this.#label)
  }

  #choose(bytes: Buffer): Codec {
    const labelled = this.#labelled() ?? 'UTF-8'
    if (this.#diagnostics.strict) return codecFor(labelled)
    const isValidUtf8 = isUtf8(withoutCutSequence(bytes))
    if (labelled === 'UTF-8') return isValidUtf8 ? this.#forgivingUtf8() : this.#chooseDespiteLabel(bytes)

    const sample = sampleOf(bytes)
    const oddnessAsLabelled = oddness(sample, labelled)
    // Legacy text is valid UTF-8 only by accident, and only when there is very little of it.
    const isAccident = (): boolean => highBytesIn(sample) < FEW_BYTES && oddnessAsLabelled === 0
    if (isValidUtf8 && !isAccident()) return this.#chooseDespiteLabel(bytes)
    if (labelled === 'ISO-8859-1' && /[\x80-\x9F]/.test(bytes.toString('latin1'))) {
      if (oddness(sample, 'windows-1252') < IMPLAUSIBLE) return this.#use('windows-1252')
    }
    if (oddnessAsLabelled >= IMPLAUSIBLE) {
      const guess = guessEncoding(sample)
      const needed = /8859-1$|1252/.test(labelled) ? FEW_BYTES : MANY_BYTES
      const hasProof = highBytesIn(sample) >= needed || codecFor(labelled).write(sample).includes(UNDECODABLE)
      if (hasProof && oddness(sample, guess) <= Math.min(oddnessAsLabelled, 1) / 3) return this.#use(guess)
    }
    return this.#watched(labelled)
  }

  #chooseDespiteLabel(bytes: Buffer): Codec {
    const whole = withoutCutSequence(bytes)
    if (!isUtf8(whole) && !isMostlyUtf8(sampleOf(whole))) return this.#use(guessEncoding(sampleOf(bytes)))
    if (this.#label !== undefined && this.#labelled() !== 'UTF-8') this.#overrule('UTF-8')
    return this.#forgivingUtf8()
  }

  #use(encoding: string): Codec {
    this.#overrule(encoding)
    return this.#watched(encoding)
  }

  /** Names the encoding in a warning if some bytes turn out not to belong to it. */
  #watched(encoding: string): Codec {
    const codec = codecFor(encoding)
    return {
      write: (bytes: Buffer): string => {
        const text = codec.write(bytes)
        if (text.includes(UNDECODABLE)) this.#warn(`read as ${encoding}, though some bytes are not valid in it`)
        return text
      },
      end: (): string => codec.end(),
    }
  }

  /** UTF-8 into which Western text may have been pasted byte for byte. */
  #forgivingUtf8(): Codec {
    let western: Codec | undefined
    return utf8Codec((byte) => {
      if (!western) this.#warn('read as UTF-8, and the bytes that are not valid in it as windows-1252')
      western ??= codecFor('windows-1252')
      return western.write(byte)
    })
  }

  #overrule(encoding: string): void {
    const fault =
      this.#label === undefined
        ? 'the file names no encoding and is not UTF-8'
        : `the file is labelled ${excerpt(this.#label)}, which ${this.#labelled() ? 'it is not' : 'is unknown'}`
    if (this.#diagnostics.strict) throw this.#diagnostics.syntaxError(`${fault}; it looks like ${encoding}`)
    this.#warn(`${fault}; read it as ${encoding}`)
  }

  #warn(message: string): void {
    this.#diagnostics.warn(`${message} (--encoding overrides this)`)
  }
}

function labelIn(head: string): string | undefined {
  return /^\s*<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"'>]*)["']/.exec(head)?.[1]
}

function isWide(encoding: string): boolean {
  return /^utf-?(?:16|32)/i.test(encoding)
}

function highBytesIn(sample: Buffer): number {
  return sample.reduce((count, byte) => count + (byte >> 7), 0)
}

function isMostlyUtf8(sample: Buffer): boolean {
  let balance = 0
  for (const [, stray] of sample.toString('latin1').matchAll(UTF8_SEQUENCE_OR_STRAY)) balance += stray ? -1 : 1
  return balance >= 0
}
