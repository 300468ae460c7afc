import { createHash } from 'node:crypto'
import { quickHash } from '../../../protocols/hashing.js'
import { PLACE_END } from '../../../protocols/rendezvous/ring.js'
import { BATCH_BYTES } from '../../../protocols/resolver/query.js'
import * as wire from '../../../protocols/wire.js'
import { pathCodec, pathsCodec, stepsCodec, wantsCodec } from '../paths/codecs.js'
import { type Wants, wantsOf } from '../paths/outline.js'
import { type Path, type Step, stepsText } from '../paths/subscription.js'

// The group's automaton is cut into fragments, each stored on the ring under the labels that lead to its first state.
// Every member has its own signed entry in each fragment that its filters pass through, so nobody can change another's.

export const SPACE = 'nfa'
export const START_KEY = `${SPACE}/`
export const PARTS_PER_SPLIT = 8
/**
 * Fragments near the start are large, and each gets a place of its own. From this many steps on they are small and many,
 * so the children of one share a few places, and a message from their parent serves several.
 */
const CLUSTERED_FROM_STEPS = 4
const PLACES_FOR_CHILDREN = 8

/** The start of a member's key, which is the id of its entries. */
export type Member = string
export const MEMBER_BYTES = 10

/** A 48-bit hash of an entry. Since links hold stamps, the start state's stamp vouches for all of a member's filters. */
export type Stamp = number
const STAMP_BYTES = 6
const STAMP_RANGE = 2 ** (8 * STAMP_BYTES)

/** A subscription that ends in this fragment. */
export interface Accept {
  /** From the fragment's first state. */
  readonly path: Path
  /** Its other paths, from the top of the document. */
  readonly rest: readonly Path[]
}

/** Leads to the next fragment, or with no steps, to one part of this one's accepts. */
export interface Link {
  readonly steps: readonly Step[]
  readonly part: number
  /** Of the member's entry there. */
  readonly stamp: Stamp
  /** The fields that are read there and further on. */
  readonly wants: Wants
}

export interface Entry {
  readonly accepts: readonly Accept[]
  readonly links: readonly Link[]
}

export const stampCodec = wire.upTo(STAMP_RANGE)
export const acceptCodec = wire.struct<Accept>({ path: pathCodec, rest: pathsCodec })
export const linkCodec = wire.struct<Link>({
  steps: stepsCodec,
  part: wire.upTo(PARTS_PER_SPLIT),
  stamp: stampCodec,
  wants: wantsCodec,
})
export const entryCodec = wire.struct<Entry>({
  accepts: wire.list(acceptCodec, BATCH_BYTES),
  links: wire.list(linkCodec, BATCH_BYTES),
})

export function keyAfter(key: string, { steps, part }: Pick<Link, 'steps' | 'part'>): string {
  if (steps.length === 0) return `${key}#${part}${PLACE_END}`
  const text = stepsText(steps)
  const stepsBefore = key.match(/\/[^/]/g)?.length ?? 0
  const place = stepsBefore < CLUSTERED_FROM_STEPS ? '' : `${quickHash(text) % PLACES_FOR_CHILDREN}${PLACE_END}`
  return `${key}${place}${text} `
}

export function stampOf(member: Member, entry: Uint8Array): Stamp {
  return createHash('sha256').update(member).update(entry).digest().readUIntBE(0, STAMP_BYTES)
}

/** Equal for equal sets of stamps. */
export function digestOf(stamps: Iterable<Stamp>): Stamp {
  let digest = 0
  for (const stamp of stamps) digest = (digest + stamp) % STAMP_RANGE
  return digest
}

/** The fields that an entry and all below it read. `before` are the steps that lead to its fragment. */
export function wantsOfEntry({ accepts, links }: Entry, before: readonly Step[]): Wants {
  const paths = accepts.flatMap(({ path, rest }) => [
    path.steps.length > 0 ? path : { ...path, steps: before },
    ...rest,
  ])
  return links.reduce((all, { wants }) => all | wants, wantsOf(paths))
}
