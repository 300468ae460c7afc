import type { Decoded } from '../../../protocols/wire.js'
import { digestOf, type Member, type Stamp } from './fragment.js'
import { MAX_ROSTERS, type Signature, type WORDS } from './messages.js'

const MARKS = ['unknown', 'wanted', 'unwanted'] as const
export type Mark = (typeof MARKS)[number]

/** The members whose filters a run went by, and the stamps that those had. Many runs share one. */
export class Roster {
  readonly signatures: readonly Signature[]
  readonly digest: Stamp
  readonly places: ReadonlyMap<Member, number>

  constructor(signatures: readonly Signature[]) {
    this.signatures = signatures
    this.digest = digestOf(signatures.map(({ stamp }) => stamp))
    this.places = new Map(signatures.map(({ member }, at) => [member, at]))
  }
}

/** The result of a run on one document: two bits for each member of the roster. */
export interface Word {
  readonly roster: Roster
  readonly marks: Uint8Array
}

export function wordOf(roster: Roster, markOf: (signature: Signature) => Mark): Word {
  const marks = new Uint8Array(Math.ceil(roster.signatures.length / 4))
  for (const [at, signature] of roster.signatures.entries())
    marks[at >> 2] = (marks[at >> 2] ?? 0) | (MARKS.indexOf(markOf(signature)) << (2 * (at & 3)))
  return { roster, marks }
}

/** A word says nothing about filters other than those that the run went by. */
export function markFor(word: Word | undefined, { member, stamp }: Signature): Mark {
  const at = word?.roster.places.get(member)
  if (!word || at === undefined || word.roster.signatures[at]?.stamp !== stamp) return 'unknown'
  return MARKS[((word.marks[at >> 2] ?? 0) >> (2 * (at & 3))) & 3] ?? 'unknown'
}

/** Just what concerns one member. */
export function trimmed(word: Word, member: Member): Word {
  const own = word.roster.signatures[word.roster.places.get(member) ?? -1]
  return wordOf(new Roster(own ? [own] : []), (signature) => markFor(word, signature))
}

type Packed = Decoded<typeof WORDS.response>

export function pack(words: readonly (Word | undefined)[]): Packed {
  const rosters = new Map(
    words.flatMap((word) => (word ? [[word.roster.digest, word.roster.signatures] as const] : [])),
  )
  const digests = [...rosters.keys()].slice(-MAX_ROSTERS)
  return {
    rosters: [...rosters.values()].slice(-MAX_ROSTERS),
    words: words.map((word) => {
      const roster = digests.indexOf(word?.roster.digest ?? -1)
      return word && roster !== -1 ? { roster, marks: word.marks } : undefined
    }),
  }
}

/** `known` is used again if it is among the rosters, since one may be large. */
export function unpack({ rosters: lists, words }: Packed, known: Roster | undefined): (Word | undefined)[] {
  const rosters = lists
    .map((list) => new Roster(list))
    .map((roster) => (roster.digest === known?.digest ? known : roster))
  return words.map((word) => {
    const roster = word && rosters[word.roster]
    // Copied, lest a few bytes keep the whole message in memory.
    return roster && { roster, marks: Uint8Array.from(word.marks) }
  })
}
