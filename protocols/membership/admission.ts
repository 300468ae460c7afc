import { timingSafeEqual } from 'node:crypto'
import type { Channel, PeerId } from '../endpoint/transport.js'
import { type Clock, ignore } from '../environment.js'
import { ProtocolError } from '../errors.js'
import { derive } from '../hashing.js'
import * as wire from '../wire.js'

/** Raised for a change that older peers cannot follow. A new query, or a field at the end of one, needs none. */
export const PROTOCOL_VERSION = 1
export const RUN_ID_BYTES = 8
const HELLO_TIMEOUT_MS = 8000

const helloCodec = wire.struct({ version: wire.uint, run: wire.hex(RUN_ID_BYTES), proof: wire.fixed(32) })

export interface Credentials {
  readonly self: PeerId
  /** Drawn at each start, so that others can tell a restart from a second connection. */
  readonly run: string
  readonly proofKey: Uint8Array
}

export interface AdmissionOutcome {
  /** Called within the hello's own delivery, so a listener set here misses no frame. */
  admitted(remoteRun: string): void
  refused(error: ProtocolError): void
}

/** Worthless on any other connection, and in the other direction. */
function proofOf(proofKey: Uint8Array, channel: Channel, prover: PeerId, verifier: PeerId): Uint8Array {
  return derive(proofKey, 'member', channel.binding, prover, verifier)
}

/** Each end proves that it knows the group's secret, in the first frame. Anything else closes the channel. */
export function exchangeProofs(
  channel: Channel,
  credentials: Credentials,
  clock: Clock,
  outcome: AdmissionOutcome,
): void {
  const { self, run, proofKey } = credentials
  const refuse = (error: ProtocolError): void => {
    cancelTimeout()
    channel.listen({ frame: ignore, drain: ignore, close: ignore })
    channel.close()
    outcome.refused(error)
  }
  const cancelTimeout = clock.after(HELLO_TIMEOUT_MS, () => refuse(new ProtocolError('TIMEOUT', 'no hello came')))
  const verify = (frame: Uint8Array): string => {
    const version = wire.decode(wire.uint, frame)
    if (version !== PROTOCOL_VERSION) {
      throw new ProtocolError('WRONG_VERSION', `it speaks protocol ${version}, and this peer ${PROTOCOL_VERSION}`)
    }
    const hello = wire.decode(helloCodec, frame)
    if (timingSafeEqual(hello.proof, proofOf(proofKey, channel, channel.remote, self))) return hello.run
    throw new ProtocolError('NOT_A_MEMBER', "it does not know the group's secret")
  }

  channel.listen({
    frame(frame: Uint8Array): void {
      let remoteRun: string
      try {
        remoteRun = verify(frame)
      } catch (error) {
        if (!(error instanceof ProtocolError)) throw error
        refuse(error)
        return
      }
      cancelTimeout()
      outcome.admitted(remoteRun)
    },
    drain: ignore,
    close: () => refuse(new ProtocolError('CLOSED', 'it hung up before saying hello')),
  })
  const proof = proofOf(proofKey, channel, self, channel.remote)
  channel.send(wire.encode(helloCodec, { version: PROTOCOL_VERSION, run, proof }))
}
