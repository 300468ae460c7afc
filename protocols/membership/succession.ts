import type { PeerId } from '../endpoint/transport.js'
import type { Random } from '../environment.js'
import { toHex } from '../hashing.js'
import * as wire from '../wire.js'
import { type GroupCharter, keysOf, SECRET_BYTES } from './group-keys.js'
import { type Identity, isSignedBy, SIGNATURE_BYTES, sealFor } from './identity.js'

// Removing a member moves the group to a new secret. The founding secret still gives the group's id and topic, so that
// members who were away can find the others, but it no longer gets them a link: only the decree that names the new one.

/** The most members that a group can take along, and the most that it can have removed. */
export const MAX_DECREE_MEMBERS = 4096
const MAX_ENVELOPE_BYTES = 160

/** A group's secret after `number` removals. */
export interface Epoch {
  readonly number: number
  readonly secret: Uint8Array
  /** The creator's, so that an invite cannot lead a member to a secret of someone else's making. */
  readonly signature: Uint8Array
}

/** Starts an epoch. It gives away only who the members are, so anyone who ever was one may have it. */
export interface Decree {
  readonly number: number
  /** All who have been removed so far. */
  readonly removed: readonly PeerId[]
  /** The epoch, encrypted to each member that stays. */
  readonly envelopes: readonly { readonly member: PeerId; readonly sealed: Uint8Array }[]
}

export const epochCodec = wire.struct<Epoch>({
  number: wire.uint,
  secret: wire.fixed(SECRET_BYTES),
  signature: wire.fixed(SIGNATURE_BYTES),
})

const decreeCodec = wire.struct<Decree>({
  number: wire.uint,
  removed: wire.list(wire.key, MAX_DECREE_MEMBERS),
  envelopes: wire.list(wire.struct({ member: wire.key, sealed: wire.bytes(MAX_ENVELOPE_BYTES) }), MAX_DECREE_MEMBERS),
})

function statementOf(charter: GroupCharter, what: 'epoch' | 'decree', body: Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(`xshare ${what} ${keysOf(charter).id}\0`), body])
}

function epochStatement(charter: GroupCharter, { number, secret }: Omit<Epoch, 'signature'>): Buffer {
  return statementOf(charter, 'epoch', Buffer.from(`${number} ${toHex(secret)}`))
}

export function isGenuineEpoch(charter: GroupCharter, epoch: Epoch): boolean {
  return charter.creator !== undefined && isSignedBy(charter.creator, epochStatement(charter, epoch), epoch.signature)
}

export function issueDecree(
  charter: GroupCharter,
  { number, members, removed }: { number: number; members: readonly PeerId[]; removed: readonly PeerId[] },
  creator: Identity,
  random: Random,
): Uint8Array {
  const secret = random.bytes(SECRET_BYTES)
  const epoch = wire.encode(epochCodec, {
    number,
    secret,
    signature: creator.sign(epochStatement(charter, { number, secret })),
  })
  const envelopes = members.flatMap((member) => {
    const sealed = sealFor(member, epoch)
    return sealed ? { member, sealed } : []
  })
  const body = wire.encode(decreeCodec, { number, removed, envelopes })
  return Buffer.concat([creator.sign(statementOf(charter, 'decree', body)), body])
}

/** Nothing unless the group's creator signed it. */
export function readDecree(charter: GroupCharter, bytes: Uint8Array): Decree | undefined {
  const body = bytes.subarray(SIGNATURE_BYTES)
  if (charter.creator === undefined || body.length === 0) return undefined
  const isGenuine = isSignedBy(
    charter.creator,
    statementOf(charter, 'decree', body),
    bytes.subarray(0, SIGNATURE_BYTES),
  )
  return isGenuine ? wire.tryDecode(decreeCodec, body) : undefined
}

/** Nothing for a peer that the decree leaves out. */
export function epochIn({ envelopes }: Decree, identity: Identity): Epoch | undefined {
  const envelope = envelopes.find(({ member }) => member === identity.peer)
  const opened = envelope && identity.unseal(envelope.sealed)
  return opened && wire.tryDecode(epochCodec, opened)
}
