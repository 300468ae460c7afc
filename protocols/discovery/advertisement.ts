import { type Address, addressesCodec, type PeerId } from '../endpoint/transport.js'
import { noAnswer, ProtocolError } from '../errors.js'
import { RUN_ID_BYTES } from '../membership/admission.js'
import { MAX_NAME_LENGTH } from '../membership/group-keys.js'
import { type Identity, isSignedBy, SIGNATURE_BYTES } from '../membership/identity.js'
import * as wire from '../wire.js'

export const MAX_TITLE_LENGTH = 200
export const MAX_CONTENT_BYTES = 32 * 1024 * 1024
export const MAX_ADVERTISEMENT_BYTES = 4096
export const MAX_LIFETIME_MS = 365 * 24 * 60 * 60_000
/** The last moment that a JavaScript date can hold. */
const MAX_TIME = 8.64e15

interface Common {
  readonly author: PeerId
  /** By the author's clock. Of two advertisements by one author for one thing, the later counts. */
  readonly time: number
  readonly lifetime: number
}

interface Logged extends Common {
  /** With the author, names the log. */
  readonly run: string
  /** Its place in the log, from 1. */
  readonly sequence: number
  /** The content's hash. */
  readonly document: string
}

export interface DocumentAdvertisement extends Logged {
  readonly type: 'document'
  readonly title: string
  /** What kind of content it is. XShare gives the name of the root element. */
  readonly root: string
  readonly size: number
  /** The character encoding that the sharer insisted on, or empty. */
  readonly encoding: string
}

export interface Withdrawal extends Logged {
  readonly type: 'withdrawal'
}

export interface PeerAdvertisement extends Common {
  readonly type: 'peer'
  readonly name: string
  readonly addresses: readonly Address[]
  /** The rendezvous peers that can relay to it. */
  readonly via: readonly PeerId[]
}

export interface GroupAdvertisement extends Common {
  readonly type: 'group'
  readonly name: string
  readonly mode: string
}

/** Says that the author takes the messages sent into a pipe. */
export interface PipeAdvertisement extends Common {
  readonly type: 'pipe'
  readonly pipe: string
  readonly addresses: readonly Address[]
  readonly via: readonly PeerId[]
}

export type LogRecord = DocumentAdvertisement | Withdrawal
export type Advertisement = LogRecord | PeerAdvertisement | GroupAdvertisement | PipeAdvertisement

/** An advertisement with the bytes that prove it. Those bytes are what is stored and passed on. */
export interface Signed<Content extends Advertisement = Advertisement> {
  readonly content: Content
  readonly bytes: Uint8Array
}

const common = { author: wire.key, time: wire.upTo(MAX_TIME), lifetime: wire.upTo(MAX_LIFETIME_MS) }
const logged = { ...common, run: wire.hex(RUN_ID_BYTES), sequence: wire.upTo(2 ** 40), document: wire.key }
const route = { addresses: addressesCodec, via: wire.list(wire.key, 8) }
const name = wire.text(MAX_NAME_LENGTH)

const advertisementCodec = wire.variants<Advertisement>({
  document: wire.struct({
    ...logged,
    title: wire.text(MAX_TITLE_LENGTH),
    root: name,
    size: wire.upTo(MAX_CONTENT_BYTES),
    encoding: name,
  }),
  withdrawal: wire.struct(logged),
  peer: wire.struct({ ...common, name, ...route }),
  group: wire.struct({ ...common, name, mode: name }),
  pipe: wire.struct({ ...common, pipe: name, ...route }),
})

export function isLogRecord(signed: Signed): signed is Signed<LogRecord> {
  return signed.content.type === 'document' || signed.content.type === 'withdrawal'
}

/** Signs and checks advertisements for one group. A signature covers the group, so it is worthless in another. */
export class Notary {
  readonly #identity: Identity
  readonly #context: Buffer

  constructor(identity: Identity, group: string) {
    this.#identity = identity
    this.#context = Buffer.from(`xshare advertisement ${group}\0`)
  }

  sign<Content extends Advertisement>(content: Content): Signed<Content> {
    const body = wire.encode(advertisementCodec, content)
    return { content, bytes: Buffer.concat([this.#identity.sign(Buffer.concat([this.#context, body])), body]) }
  }

  /** Throws `MALFORMED` unless the bytes are an advertisement that its author signed. */
  verify(bytes: Uint8Array): Signed {
    const signed = readVerified(bytes)
    const message = Buffer.concat([this.#context, bytes.subarray(SIGNATURE_BYTES)])
    if (isSignedBy(signed.content.author, message, bytes.subarray(0, SIGNATURE_BYTES))) return signed
    throw new ProtocolError('MALFORMED', 'the signature does not fit the advertisement')
  }

  tryVerify(bytes: Uint8Array): Signed | undefined {
    try {
      return this.verify(bytes)
    } catch (error) {
      return noAnswer(error)
    }
  }
}

/** Reads bytes whose signature has been checked before. */
export function readVerified(bytes: Uint8Array): Signed {
  return { content: wire.decode(advertisementCodec, bytes.subarray(SIGNATURE_BYTES)), bytes }
}

/** The same for every version of one author's advertisement for one thing. */
export function subjectOf(content: Advertisement): string {
  if ('document' in content) return `${content.document} ${content.author}`
  return content.type === 'pipe' ? `pipe ${content.pipe} ${content.author}` : `${content.type} ${content.author}`
}
