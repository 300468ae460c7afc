import { ProtocolError } from '../../protocols/errors.js'
import type { PeerGroup } from '../../protocols/peer-group.js'
import { MAX_ID_LENGTH, MAX_KEY_LENGTH, stampOf } from '../../protocols/rendezvous/ring-entries.js'
import { payloadOf } from '../../protocols/rendezvous/seals.js'
import { defineQuery } from '../../protocols/resolver/query.js'
import * as wire from '../../protocols/wire.js'
import { aboveDescendants, ancestorFilter, belowAncestors, bloomCodec } from './bloom.js'
import { decodePostings, encodePostings } from './postings.js'
import { findInBucket, type Listing, MAX_VALUE_BYTES, PLACES, SPACE } from './segment.js'

const MAX_SEGMENTS = 40_000
export const MAX_DESCENDANT_FILTERS = 8

const key = wire.text(MAX_KEY_LENGTH)
const term = wire.text(256)
const listingCodec = wire.struct<Listing>({
  count: wire.uint,
  first: wire.uint,
  last: wire.uint,
  place: wire.oneOf(PLACES),
})

/** The segments that a holder has under a key, and for a bucket what each has of one term: the paper's condition block. */
export const DIRECTORY = defineQuery(
  'search.directory',
  wire.struct({ key, term: wire.optional(term) }),
  wire.list(wire.struct({ stamp: wire.uint32, listing: wire.optional(listingCodec) }), MAX_SEGMENTS),
)

/** One segment's postings for a term, less those that the filters rule out; or just an ancestor filter of them. */
export const POSTINGS = defineQuery(
  'search.postings',
  wire.struct({
    key,
    id: wire.text(MAX_ID_LENGTH),
    version: wire.uint,
    /** Set when the key is a bucket's. */
    term: wire.optional(term),
    above: wire.optional(bloomCodec),
    below: wire.list(bloomCodec, MAX_DESCENDANT_FILTERS),
    wantsFilter: wire.bool,
  }),
  wire.struct({ postings: wire.bytes(MAX_VALUE_BYTES), filter: wire.optional(bloomCodec) }),
)

/** Answers searches from the part of the index that this peer holds. */
export function serveIndex({ ring, resolver, seals }: PeerGroup): void {
  ring.define(SPACE, (entry) => seals.isIntact(entry))

  resolver.offer(DIRECTORY, ({ key, term }) => {
    const wanted = term === undefined ? undefined : Buffer.from(term)
    const directory = []
    for (const entry of ring.held(key)) {
      if (directory.length < MAX_SEGMENTS)
        directory.push({ stamp: stampOf(entry), listing: wanted && findInBucket(payloadOf(entry), wanted) })
    }
    return directory
  })

  resolver.offer(POSTINGS, ({ key, id, version, term, above, below, wantsFilter }) => {
    const entry = ring.heldEntry(key, id)
    const value = entry?.version === version ? payloadOf(entry) : undefined
    const bytes = value && term !== undefined ? findInBucket(value, Buffer.from(term))?.postings : value
    if (!bytes) throw new ProtocolError('REFUSED', 'no such block here')
    const sieves = [...below.map(aboveDescendants), ...(above ? [belowAncestors(above)] : [])]
    if (wantsFilter) return { postings: new Uint8Array(), filter: ancestorFilter(decodePostings(bytes, sieves)) }
    return { postings: sieves.length > 0 ? encodePostings(decodePostings(bytes, sieves)) : bytes, filter: undefined }
  })
}
