import { RECORDS_PER_REQUEST } from '../../../protocols/discovery/logs/log.js'
import { defineQuery } from '../../../protocols/resolver/query.js'
import * as wire from '../../../protocols/wire.js'
import { subscriptionCodec } from '../paths/codecs.js'
import { MAX_NAME_LENGTH } from '../paths/subscription.js'
import { editionsCodec } from '../selective/outlines.js'

export const NESTINGS_PER_MESSAGE = 512
export const SUBSCRIPTIONS_PER_MESSAGE = 1024

/**
 * What a peer is to the one that it subscribes with: a neighbour in the tree, an edge peer, or a guest, which asks only
 * about documents that are held there and whose subscriptions go no further.
 */
const STANDINGS = ['broker', 'leaf', 'guest'] as const
export type Standing = (typeof STANDINGS)[number]

const VERDICTS = ['unknown', 'wanted', 'unwanted'] as const
export type Verdict = (typeof VERDICTS)[number]

const standingCodec = wire.oneOf(STANDINGS)
const subscriptionsCodec = wire.list(subscriptionCodec, SUBSCRIPTIONS_PER_MESSAGE)
const nestingsCodec = wire.list(
  wire.checked(wire.text(3 * MAX_NAME_LENGTH + 2), (nesting) => /^[^ ]+ [^ ]* [^ ]+$/.test(nesting), 'nesting'),
  NESTINGS_PER_MESSAGE,
)

/** Opens or changes the asker's routing table, which lasts until `LEAVE` or the end of the link. */
export const SUBSCRIBE = defineQuery(
  'routed.subscribe',
  wire.struct({ standing: standingCodec, added: subscriptionsCodec, removed: subscriptionsCodec }),
  wire.nothing,
)
export const LEAVE = defineQuery('routed.leave', standingCodec, wire.nothing)

/** An edge peer tells its broker what its DTDs allow. */
export const ADVERTISE = defineQuery('routed.advertise', nestingsCodec, wire.nothing)
/** A broker tells a neighbour that its advertisement has grown. */
export const WIDENED = defineQuery('routed.widened', wire.nothing, wire.nothing)

/** Asks which documents the asker's table wants. The verdicts hold only if no nestings come with them. */
export const SIFT = defineQuery(
  'routed.sift',
  wire.struct({ standing: standingCodec, nestingsKnown: wire.uint, editions: editionsCodec }),
  wire.struct({ nestings: nestingsCodec, verdicts: wire.list(wire.oneOf(VERDICTS), RECORDS_PER_REQUEST) }),
)
