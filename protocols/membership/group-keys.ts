import type { PeerId } from '../endpoint/transport.js'
import { derive, toHex } from '../hashing.js'

export const SECRET_BYTES = 32
export const MAX_NAME_LENGTH = 100

/** What all members agree on. It all goes into the keys, so an altered invite leads to no group. */
export interface GroupCharter {
  /** The founding secret. */
  readonly secret: Uint8Array
  readonly name: string
  /** Chosen by the application. */
  readonly mode: string
  /** Who may remove members. An open group has nobody. */
  readonly creator?: PeerId | undefined
}

/** Each is derived one way from the charter, so none gives away the secret or another. */
export interface GroupKeys {
  /** Shown to users, and signed into every advertisement. */
  readonly id: string
  /** Public: members find each other under it. */
  readonly topic: Uint8Array
  readonly proofKey: Uint8Array
}

export function keysOf({ secret, name, mode, creator }: GroupCharter): GroupKeys {
  const root = derive(secret, 'group', JSON.stringify([name, mode, creator ?? '']))
  return { id: toHex(derive(root, 'id')).slice(0, 16), topic: derive(root, 'topic'), proofKey: derive(root, 'proof') }
}

/** The secret of a group that anyone who knows its name may enter. */
export function openSecret(name: string): Uint8Array {
  return derive(new Uint8Array(SECRET_BYTES), 'open group', name)
}
