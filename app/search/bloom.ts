// Structural Bloom filters (Abiteboul et al., 2008). Any interval of nodes is a few dyadic intervals, those of length
// 2^level that start at a multiple of it, and any node lies in just one at each level. So "inside" becomes membership.
import { mix } from '../../protocols/hashing.js'
import * as wire from '../../protocols/wire.js'
import { DOCUMENT, END, type Postings, type Sieve, START, STRIDE } from './postings.js'

/** These give a false positive in about one probe of a hundred. */
const BITS_PER_ITEM = 10
const HASHES = 5
const MAX_FILTER_BYTES = 64 * 1024
const MAX_LEVEL = 30
/** Stands for a whole document. */
const DOCUMENT_LEVEL = 31
/** A descendant filter has intervals up to this level. It takes any longer one to hold a descendant. */
const DESCENDANT_LEVELS = 8
/** A false positive lets in more at a high level, so an ancestor filter leaves one more trace for every so many. */
const LEVELS_PER_TRACE = 4

export const bloomCodec = wire.struct({
  topLevel: wire.upTo(MAX_LEVEL),
  bits: wire.checked(wire.bytes(MAX_FILTER_BYTES), (bits) => bits.length > 0, 'filter'),
})
export type Bloom = wire.Decoded<typeof bloomCodec>

function hashOf(document: number, level: number, index: number, trace = 0): number {
  return mix(mix(document * 256 + level * 8 + trace) ^ index)
}

function bloomOf(hashes: ReadonlySet<number>, topLevel: number): Bloom {
  const bits = new Uint8Array(Math.min(MAX_FILTER_BYTES, 4 + Math.ceil((hashes.size * BITS_PER_ITEM) / 8)))
  for (const hash of hashes) {
    for (let round = 0; round < HASHES; round++) {
      const bit = mix(hash + round) % (8 * bits.length)
      bits[bit >> 3] = (bits[bit >> 3] ?? 0) | (1 << (bit & 7))
    }
  }
  return { topLevel, bits }
}

function has({ bits }: Bloom, hash: number): boolean {
  for (let round = 0; round < HASHES; round++) {
    const bit = mix(hash + round) % (8 * bits.length)
    if ((((bits[bit >> 3] ?? 0) >> (bit & 7)) & 1) === 0) return false
  }
  return true
}

/** Visits the fewest dyadic intervals that make up a range, until `visit` says to stop. Says whether it did. */
function someOfCover(start: number, end: number, visit: (level: number, index: number) => boolean): boolean {
  for (let from = start; from <= end; ) {
    const level = Math.min(31 - Math.clz32(end - from + 1), from === 0 ? MAX_LEVEL : 31 - Math.clz32(from & -from))
    if (visit(level, from >>> level)) return true
    from += 2 ** level
  }
  return false
}

const tracesAt = (level: number): number => 1 + Math.floor(level / LEVELS_PER_TRACE)

export function ancestorFilter(postings: Postings): Bloom {
  const hashes = new Set<number>()
  let topLevel = 0
  for (let at = 0; at < postings.length; at += STRIDE) {
    const document = postings[at + DOCUMENT] ?? 0
    hashes.add(hashOf(document, DOCUMENT_LEVEL, 0))
    someOfCover(postings[at + START] ?? 0, postings[at + END] ?? 0, (level, index) => {
      topLevel = Math.max(topLevel, level)
      for (let trace = 0; trace < tracesAt(level); trace++) hashes.add(hashOf(document, level, index, trace))
      return false
    })
  }
  return bloomOf(hashes, Math.min(MAX_LEVEL, topLevel))
}

/** Passes what may lie inside one of the filter's postings. Nodes nest, so a node's start is enough to go by. */
export function belowAncestors(filter: Bloom): Sieve {
  return {
    hasDocument: (document) => has(filter, hashOf(document, DOCUMENT_LEVEL, 0)),
    passes(document: number, start: number): boolean {
      for (let level = 0; level <= filter.topLevel; level++) {
        let traces = tracesAt(level)
        while (traces > 0 && has(filter, hashOf(document, level, start >>> level, traces - 1))) traces--
        if (traces === 0) return true
      }
      return false
    },
  }
}

export function descendantFilter(postings: Postings): Bloom {
  const hashes = new Set<number>()
  for (let at = 0; at < postings.length; at += STRIDE) {
    const document = postings[at + DOCUMENT] ?? 0
    hashes.add(hashOf(document, DOCUMENT_LEVEL, 0))
    for (let level = 0; level <= DESCENDANT_LEVELS; level++)
      hashes.add(hashOf(document, level, (postings[at + START] ?? 0) >>> level))
  }
  return bloomOf(hashes, DESCENDANT_LEVELS)
}

/** Passes what may hold one of the filter's postings. */
export function aboveDescendants(filter: Bloom): Sieve {
  return {
    hasDocument: (document) => has(filter, hashOf(document, DOCUMENT_LEVEL, 0)),
    passes: (document, start, end) =>
      someOfCover(start, end, (level, index) => level > filter.topLevel || has(filter, hashOf(document, level, index))),
  }
}
