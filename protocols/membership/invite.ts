import { type Contact, contactCodec } from '../endpoint/transport.js'
import { derive } from '../hashing.js'
import * as wire from '../wire.js'
import { type GroupCharter, MAX_NAME_LENGTH, SECRET_BYTES } from './group-keys.js'
import { type Epoch, epochCodec, isGenuineEpoch } from './succession.js'

export const MAX_INVITE_CONTACTS = 3
const PREFIX = 'xshare://join/'
const VERSION = 1
const CHECKSUM_BYTES = 4

export interface Invite extends GroupCharter {
  /** The present secret, once a member has been removed. */
  readonly epoch?: Epoch | undefined
  /** Members to dial first. They make joining work with no DHT. */
  readonly contacts: readonly Contact[]
}

const inviteCodec = wire.struct<Invite>({
  secret: wire.fixed(SECRET_BYTES),
  name: wire.text(MAX_NAME_LENGTH),
  mode: wire.text(32),
  creator: wire.optional(wire.key),
  epoch: wire.optional(epochCodec),
  contacts: wire.list(contactCodec, MAX_INVITE_CONTACTS),
})

/** Its message never quotes the invite, which is a secret. */
export class InviteError extends Error {
  readonly column: number

  constructor(column: number, cause: string) {
    super(`column ${column}: ${cause}`)
    this.column = column
  }
}

function checksum(body: Uint8Array): Uint8Array {
  return derive(body, 'invite').subarray(0, CHECKSUM_BYTES)
}

export function formatInvite(invite: Invite): string {
  const body = Buffer.concat([Uint8Array.of(VERSION), wire.encode(inviteCodec, invite)])
  return PREFIX + Buffer.concat([body, checksum(body)]).toString('base64url')
}

/** Forgives what mail and chat do to a link: line breaks in it, and quotes, brackets or a full stop around it. */
export function parseInvite(text: string): Invite {
  const start = text.search(/[^\s<"'`(]|$/)
  if (text.slice(start, start + PREFIX.length).toLowerCase() !== PREFIX) {
    throw new InviteError(start + 1, `an invite starts with ${PREFIX}; ask a member for "xshare group invite"`)
  }
  const from = start + PREFIX.length
  const payload = text.slice(from, Math.max(from, text.search(/(?<![\s>"'`)./])[\s>"'`)./]*$/)))
  const stray = payload.search(/[^\w\s-]/)
  if (stray !== -1) throw new InviteError(from + stray + 1, 'this character cannot be in an invite; copy it again')

  const compact = payload.replace(/\s/g, '')
  const bytes = Buffer.from(compact, 'base64url')
  const body = bytes.subarray(0, -CHECKSUM_BYTES)
  if (bytes.toString('base64url') !== compact || !bytes.subarray(-CHECKSUM_BYTES).equals(checksum(body))) {
    throw new InviteError(from + payload.length + 1, 'the invite is cut off or mistyped; copy all of it again')
  }
  if (body[0] !== VERSION) throw new InviteError(from + 1, 'the invite is from a newer XShare; upgrade to join')
  const invite = wire.tryDecode(inviteCodec, body.subarray(1))
  if (invite && (!invite.epoch || isGenuineEpoch(invite, invite.epoch))) return invite
  throw new InviteError(from + 1, 'the invite is malformed; ask a member for a new one')
}
