import { createHash } from 'node:crypto'
import type { PeerId } from '../endpoint/transport.js'
import { type Identity, isSignedBy, SIGNATURE_BYTES } from '../membership/identity.js'
import type { RingEntry } from './ring-entries.js'

/** An entry's id starts with this much of its publisher's key, so that nobody else can replace it. */
const OWNER_DIGITS = 20

export function ownerIdOf(publisher: PeerId): string {
  return publisher.slice(0, OWNER_DIGITS)
}

export function payloadOf({ value }: RingEntry): Uint8Array {
  return value.subarray(SIGNATURE_BYTES)
}

/** Signs ring entries that hold something other than an advertisement, and checks them. */
export class Seals {
  readonly #identity: Identity
  readonly #group: string

  constructor(identity: Identity, group: string) {
    this.#identity = identity
    this.#group = group
  }

  /** The id under which this peer may publish something. */
  idOf(name: string): string {
    return ownerIdOf(this.#identity.peer) + name
  }

  seal(entry: Omit<RingEntry, 'publisher'>): RingEntry {
    const signature = this.#identity.sign(this.#digestOf(entry, entry.value))
    return { ...entry, publisher: this.#identity.peer, value: Buffer.concat([signature, entry.value]) }
  }

  isIntact(entry: RingEntry): boolean {
    const { id, publisher, value } = entry
    if (!id.startsWith(ownerIdOf(publisher)) || value.length < SIGNATURE_BYTES) return false
    return isSignedBy(publisher, this.#digestOf(entry, payloadOf(entry)), value.subarray(0, SIGNATURE_BYTES))
  }

  #digestOf({ key, id, version }: Omit<RingEntry, 'publisher'>, payload: Uint8Array): Buffer {
    return createHash('sha256')
      .update(JSON.stringify(['xshare entry', this.#group, key, id, version]))
      .update(payload)
      .digest()
  }
}
