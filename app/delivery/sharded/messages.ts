import { RECORDS_PER_REQUEST } from '../../../protocols/discovery/logs/log.js'
import { MAX_KEY_LENGTH } from '../../../protocols/rendezvous/ring-entries.js'
import { defineQuery } from '../../../protocols/resolver/query.js'
import * as wire from '../../../protocols/wire.js'
import type { Share } from '../delivery.js'
import { outlineCodec, pathsCodec, wantsCodec } from '../paths/codecs.js'
import { MAX_OUTLINE_NODES, type Outline, type Wants } from '../paths/outline.js'
import type { Path } from '../paths/subscription.js'
import { editionsCodec } from '../selective/outlines.js'
import { MEMBER_BYTES, type Member, SPACE, type Stamp, stampCodec } from './fragment.js'

/** Members beyond this many get no word, and read every document. */
export const MAX_MEMBERS = 4096
export const MAX_CONDITIONS = 512
/** How many fragments a run may pass through, one after another. */
export const MAX_HOPS = 20
/** How many peers may share the visits to one fragment. */
export const MAX_WIDTH = 64
export const MAX_BUDGET_MS = 5000
export const MAX_VISITS_PER_LEG = 2048
export const MAX_LEGS_PER_MESSAGE = 64
export const MAX_ROSTERS = 4
const MAX_ONWARD = 100_000

export interface Target {
  readonly key: string
  /** The outline's nodes at which the fragment's first state is active, in order. */
  readonly contexts: readonly number[]
  /** Of the entries that the fragment should have. */
  readonly digest: Stamp
  readonly wants: Wants
}

export interface Visit extends Omit<Target, 'wants'> {
  /** Among how many peers the visitor picked this one. */
  readonly width: number
}

/** All that one step of one run has for one peer. */
export interface Leg {
  /** Just the subtrees and fields that these visits can reach. */
  readonly outline: Outline
  readonly visits: readonly Visit[]
  /** Whether the peer goes on to the next fragments itself, rather than naming them. */
  readonly isRecursive: boolean
  readonly hops: number
  /** How long the peer may wait for others. */
  readonly budget: number
}

export interface Signature {
  readonly member: Member
  readonly stamp: Stamp
}

export interface Census {
  readonly signatures: readonly Signature[]
  readonly wants: Wants
}

export interface Receipt {
  /** Among how many peers the next visits should be spread. */
  readonly width: number
  /** What the fragment has, if that is not what the visitor expected. */
  readonly census: Census | undefined
  readonly onward: readonly Target[]
}

/** A member wants the document if it also has these paths. */
export interface Condition {
  readonly member: Member
  readonly rest: readonly Path[]
}

export interface Findings {
  readonly passed: readonly Member[]
  readonly conditions: readonly Condition[]
  /** Members with entries that the run should have reached and did not. */
  readonly doubted: readonly Member[]
  /** Whether that was because a peer did not answer. */
  readonly isCut: boolean
}

export interface Report extends Findings {
  /** One for each visit. */
  readonly receipts: readonly Receipt[]
}

const memberCodec = wire.hex(MEMBER_BYTES)
const membersCodec = wire.list(memberCodec, MAX_MEMBERS)
const signaturesCodec = wire.list(wire.struct<Signature>({ member: memberCodec, stamp: stampCodec }), MAX_MEMBERS)
const widthCodec = wire.upTo(MAX_WIDTH)
const placeFields = {
  key: wire.checked(wire.text(MAX_KEY_LENGTH), (key) => key.startsWith(`${SPACE}/`), 'key'),
  contexts: wire.list(wire.upTo(MAX_OUTLINE_NODES), MAX_OUTLINE_NODES),
  digest: stampCodec,
}

export const visitCodec = wire.struct<Visit>({ ...placeFields, width: widthCodec })

export const legCodec = wire.struct<Leg>({
  outline: outlineCodec,
  visits: wire.list(visitCodec, MAX_VISITS_PER_LEG),
  isRecursive: wire.bool,
  hops: wire.upTo(MAX_HOPS),
  budget: wire.upTo(MAX_BUDGET_MS),
})

export const reportCodec = wire.struct<Report>({
  passed: membersCodec,
  conditions: wire.list(wire.struct<Condition>({ member: memberCodec, rest: pathsCodec }), MAX_CONDITIONS),
  doubted: membersCodec,
  isCut: wire.bool,
  receipts: wire.list(
    wire.struct<Receipt>({
      width: widthCodec,
      census: wire.optional(wire.struct<Census>({ signatures: signaturesCodec, wants: wantsCodec })),
      onward: wire.list(wire.struct<Target>({ ...placeFields, wants: wantsCodec }), MAX_ONWARD),
    }),
    MAX_VISITS_PER_LEG,
  ),
})

export const VISIT = defineQuery(
  'sharded.visit',
  wire.list(legCodec, MAX_LEGS_PER_MESSAGE),
  wire.list(wire.optional(reportCodec), MAX_LEGS_PER_MESSAGE),
)

/** Asks for the results of the runs on some of an author's documents. */
export const WORDS = defineQuery(
  'sharded.words',
  wire.struct({
    author: wire.key,
    editions: editionsCodec,
    /** Whether they are wanted for all members, to be passed on, rather than for the asker alone. */
    isWhole: wire.bool,
    /** The asker's stamp, if a run that did not go by it is to be repeated. */
    insistsOn: wire.optional(stampCodec),
  }),
  wire.struct({
    rosters: wire.list(signaturesCodec, MAX_ROSTERS),
    words: wire.list(
      wire.optional(wire.struct({ roster: wire.upTo(MAX_ROSTERS), marks: wire.bytes(MAX_MEMBERS / 4) })),
      RECORDS_PER_REQUEST,
    ),
  }),
)

export const SHARE = defineQuery(
  'sharded.share',
  wire.nothing,
  wire.struct<Share>({ states: wire.uint, load: wire.uint }),
)
