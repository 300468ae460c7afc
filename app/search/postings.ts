import { ProtocolError } from '../../protocols/errors.js'

/**
 * Places where a term occurs in one segment, in order. Each is four numbers: the document's place in the segment, the
 * node, the last node inside it, and its level. The segment says whose documents they are.
 */
export type Postings = readonly number[]
export const DOCUMENT = 0
export const START = 1
export const END = 2
export const LEVEL = 3
export const STRIDE = 4

/** Writes numbers seven bits to a byte. */
export class Writer {
  #bytes = new Uint8Array(64)
  #length = 0

  get bytes(): Uint8Array {
    return this.#bytes.subarray(0, this.#length)
  }

  number(value: number): void {
    this.#reserve(5)
    let rest = value
    for (; rest >= 0x80; rest >>>= 7) this.#bytes[this.#length++] = rest | 0x80
    this.#bytes[this.#length++] = rest
  }

  /** With their length in front. */
  chunk(bytes: Uint8Array): void {
    this.number(bytes.length)
    this.#reserve(bytes.length)
    this.#bytes.set(bytes, this.#length)
    this.#length += bytes.length
  }

  #reserve(count: number): void {
    if (this.#length + count <= this.#bytes.length) return
    const grown = new Uint8Array(2 * (this.#length + count))
    grown.set(this.bytes)
    this.#bytes = grown
  }
}

export class Reader {
  readonly bytes: Uint8Array
  at = 0

  constructor(bytes: Uint8Array) {
    this.bytes = bytes
  }

  get hasMore(): boolean {
    return this.at < this.bytes.length
  }

  number(): number {
    for (let value = 0, shift = 0; shift < 28 && this.hasMore; shift += 7) {
      const byte = this.bytes[this.at++] ?? 0
      value |= (byte & 0x7f) << shift
      if (byte < 0x80) return value
    }
    throw new ProtocolError('MALFORMED', 'undecodable postings')
  }

  /** Passes over a chunk, and gives where it started. */
  skipChunk(): number {
    const length = this.number()
    this.at += length
    if (this.at > this.bytes.length) throw new ProtocolError('MALFORMED', 'undecodable postings')
    return this.at - length
  }
}

function sizeOf(value: number): number {
  return value < 0x80 ? 1 : 1 + sizeOf(value >>> 7)
}

/** For each document: its distance from the one before, its length in bytes, and its postings as differences. */
export function encodePostings(postings: Postings): Uint8Array {
  const writer = new Writer()
  const cell = (at: number): number => postings[at] ?? 0
  for (let first = 0, previous = 0; first < postings.length; ) {
    const numbers: number[] = []
    let at = first
    for (let start = 0; at < postings.length && cell(at) === cell(first); start = cell(at + START), at += STRIDE) {
      numbers.push(cell(at + START) - start, cell(at + END) - cell(at + START), cell(at + LEVEL))
    }
    writer.number(cell(first) - previous)
    writer.number(numbers.reduce((sum, value) => sum + sizeOf(value), 0))
    for (const value of numbers) writer.number(value)
    previous = cell(first)
    first = at
  }
  return writer.bytes
}

export interface Sieve {
  hasDocument(document: number): boolean
  passes(document: number, start: number, end: number): boolean
}

/** Those that pass all the sieves. A document that one rules out is not even read. */
export function decodePostings(bytes: Uint8Array, sieves: readonly Sieve[] = []): Postings {
  const reader = new Reader(bytes)
  const postings: number[] = []
  for (let document = 0; reader.hasMore; ) {
    document += reader.number()
    const from = reader.skipChunk()
    const to = reader.at
    if (!sieves.every((sieve) => sieve.hasDocument(document))) continue
    reader.at = from
    for (let start = 0; reader.at < to; ) {
      start += reader.number()
      const end = start + reader.number()
      const level = reader.number()
      if (sieves.every((sieve) => sieve.passes(document, start, end))) postings.push(document, start, end, level)
    }
  }
  return postings
}
