import { append } from '../../../protocols/collections.js'
import { MAX_KEY_LENGTH } from '../../../protocols/rendezvous/ring-entries.js'
import * as wire from '../../../protocols/wire.js'
import type { Outline, Wants } from '../paths/outline.js'
import { PathIndex } from '../paths/path-index.js'
import { pathOf } from '../paths/subscription.js'
import { digestOf, entryCodec, keyAfter, type Member, type Stamp, stampOf, wantsOfEntry } from './fragment.js'
import { type Census, type Condition, MAX_MEMBERS, type Signature } from './messages.js'
import type { Tally } from './tally.js'

export interface StoredEntry {
  readonly member: Member
  readonly value: Uint8Array
}

/** All members' links to one next fragment. */
export interface Exit {
  readonly key: string
  readonly signatures: Signature[]
  digest: Stamp
  wants: Wants
}

/** A fragment, put together from all members' entries and ready to run. */
export class Compiled {
  readonly census: Census
  readonly digest: Stamp
  /** The size of its entries. */
  readonly bytes: number = 0
  readonly #index = new PathIndex<Condition | Exit>()

  constructor(key: string, stored: Iterable<StoredEntry>) {
    const exits = new Map<string, Exit>()
    const signatures: Signature[] = []
    let wants: Wants = 0
    for (const { member, value } of stored) {
      const entry = wire.tryDecode(entryCodec, value)
      if (!entry || signatures.length === MAX_MEMBERS) continue
      signatures.push({ member, stamp: stampOf(member, value) })
      this.bytes += value.length
      wants |= wantsOfEntry(entry, [])
      for (const { path, rest } of entry.accepts) this.#index.add(path, { member, rest })
      for (const link of entry.links) {
        const next = keyAfter(key, link)
        if (next.length > MAX_KEY_LENGTH) continue
        const exit = exits.get(next) ?? { key: next, signatures: [], digest: 0, wants: 0 }
        if (!exits.has(next)) this.#index.add(pathOf(link.steps), exit)
        exits.set(next, exit)
        exit.signatures.push({ member, stamp: link.stamp })
        exit.digest = digestOf([exit.digest, link.stamp])
        exit.wants |= link.wants
      }
    }
    this.census = { signatures, wants }
    this.digest = digestOf(signatures.map(({ stamp }) => stamp))
  }

  /** Tallies the accepts that the outline meets, structure first and then values. Gives the exits, and where each is taken. */
  run(outline: Outline, contexts: readonly number[], tally: Tally): Map<Exit, number[]> {
    const taken = new Map<Exit, number[]>()
    this.#index.walk(outline, contexts, (item, node) => {
      if ('member' in item) tally.accept(item)
      else if (taken.get(item)?.at(-1) !== node) append(taken, item, node)
      return false
    })
    return taken
  }
}
