// A segment is a stretch of one member's log, indexed as a whole. Every term's list is cut at the same segments, so each
// piece has a range of documents for its condition, and pieces can be joined segment by segment.
import { MAX_ADVERTISEMENT_BYTES } from '../../protocols/discovery/advertisement.js'
import { quickHash } from '../../protocols/hashing.js'
import { RUN_ID_BYTES } from '../../protocols/membership/admission.js'
import * as wire from '../../protocols/wire.js'
import { attempt, XShareError } from '../errors.js'
import { parseDocument } from '../xml/document.js'
import { encodePostings, Reader, STRIDE, Writer } from './postings.js'
import { forEachPosting } from './terms.js'

export const SPACE = 'index'
export const MANIFESTS_KEY = `${SPACE}/segments`
export const SEGMENT_DOCUMENTS = 256
/** Short lists share a key with others, since a row for each rare word would cost far more than the word. */
const BUCKETS = 128
/** A longer list gets a key of its own, and so other holders: distributed posting partitioning. */
export const BLOCK_BYTES = 2048
export const MAX_VALUE_BYTES = 250 * 1024

export const bucketOf = (term: string): number => quickHash(term) % BUCKETS
export const bucketKey = (bucket: number): string => `${SPACE}/terms ${bucket}`
export const blockKey = (term: string, segment: string): string => `${SPACE}/block ${segment} ${term}`
export const recordsKey = (segment: string): string => `${SPACE}/records ${segment}`

/** Says that a stretch of a log has been indexed. It is put on the ring after all the rest. */
export const manifestCodec = wire.struct({
  run: wire.hex(RUN_ID_BYTES),
  first: wire.uint,
  last: wire.uint,
  /** How many documents it has, withdrawn ones aside. */
  count: wire.upTo(SEGMENT_DOCUMENTS),
  /** Their sizes together. */
  bytes: wire.uint,
  /** A bit for each bucket that it has terms in, by which a search can tell when a holder lacks one. */
  buckets: wire.fixed(BUCKETS / 8),
})
export type Manifest = wire.Decoded<typeof manifestCodec>

export function hasBucket({ buckets }: Manifest, bucket: number): boolean {
  return (((buckets[bucket >> 3] ?? 0) >> (bucket & 7)) & 1) === 1
}

/** The signed advertisements of its documents, for a member who joined after the logs had let them go. */
export const recordsCodec = wire.list(wire.bytes(MAX_ADVERTISEMENT_BYTES), SEGMENT_DOCUMENTS)

/** In the bucket itself, under a key of its own, or too long to be kept at all. */
export const PLACES = ['bucket', 'block', 'nowhere'] as const

/** What a bucket says of one term's list in one segment. */
export interface Listing {
  count: number
  /** The range of documents that it covers. */
  first: number
  last: number
  place: (typeof PLACES)[number]
}

export interface SegmentDocument {
  /** Its place in the segment. */
  place: number
  bytes: Uint8Array
  encoding: string
}

export interface BuiltSegment {
  buckets: Uint8Array
  values: { key: string; value: Uint8Array }[]
}

export function buildSegment(id: string, documents: readonly SegmentDocument[], blockBytes: number): BuiltSegment {
  const lists = new Map<string, number[]>()
  for (const { place, bytes, encoding } of documents) {
    const parsed = attempt(() => parseDocument(bytes, { encoding: encoding || undefined }))
    if (parsed instanceof XShareError) continue
    forEachPosting(parsed.tree, (term, start, end, level) => {
      const list = lists.get(term)
      if (list) list.push(place, start, end, level)
      else lists.set(term, [place, start, end, level])
    })
  }
  const built: BuiltSegment = { buckets: new Uint8Array(BUCKETS / 8), values: [] }
  const writers = new Map<number, Writer>()
  for (const [term, list] of lists) {
    const bucket = bucketOf(term)
    const writer = writers.get(bucket) ?? new Writer()
    writers.set(bucket, writer)
    const value = encodePostings(list)
    const place = value.length > MAX_VALUE_BYTES ? 'nowhere' : value.length > blockBytes ? 'block' : 'bucket'
    writer.chunk(Buffer.from(term))
    for (const number of [list.length / STRIDE, list[0], list.at(-STRIDE), PLACES.indexOf(place)])
      writer.number(number ?? 0)
    writer.chunk(place === 'bucket' ? value : new Uint8Array())
    if (place === 'block') built.values.push({ key: blockKey(term, id), value: value.slice() })
  }
  for (const [bucket, { bytes }] of writers) {
    built.buckets[bucket >> 3] = (built.buckets[bucket >> 3] ?? 0) | (1 << (bucket & 7))
    // One that is too large counts as lost, and its documents are then read instead.
    if (bytes.length <= MAX_VALUE_BYTES) built.values.push({ key: bucketKey(bucket), value: bytes.slice() })
  }
  return built
}

/** Finds a term in a bucket's value. `postings` is empty unless they are in the bucket. */
export function findInBucket(value: Uint8Array, term: Uint8Array): (Listing & { postings: Uint8Array }) | undefined {
  for (const reader = new Reader(value); reader.hasMore; ) {
    const from = reader.skipChunk()
    const isFound = reader.at - from === term.length && term.every((byte, at) => value[from + at] === byte)
    const [count, first, last, place] = [reader.number(), reader.number(), reader.number(), reader.number()]
    const start = reader.skipChunk()
    if (isFound)
      return { count, first, last, place: PLACES[place] ?? 'nowhere', postings: value.subarray(start, reader.at) }
  }
  return undefined
}
