import { timingSafeEqual } from 'node:crypto'
import type { Channel, PeerId } from '../endpoint/transport.js'
import { type Clock, ignore } from '../environment.js'
import { ProtocolError } from '../errors.js'
import { derive } from '../hashing.js'
import * as wire from '../wire.js'

/** Raised for a change that older peers cannot follow. A new query, or a field at the end of one, needs none. */
const PROTOCOL_VERSION = 1
export const RUN_ID_BYTES = 8
const HELLO_TIMEOUT_MS = 8000

const helloCodec = wire.struct({
  version: wire.uint,
  run: wire.hex(RUN_ID_BYTES),
  proof: wire.fixed(32),
  epoch: wire.uint,
  epochProof: wire.fixed(32),
})

export interface Credentials {
  readonly self: PeerId
  /** Drawn at each start, so that others can tell a restart from a second connection. */
  readonly run: string
  readonly proofKey: Uint8Array
  readonly succession?: Succession
}

/** Where this peer stands among the secrets that the group has had. */
export interface Succession {
  readonly epoch: { readonly number: number; readonly secret: Uint8Array } | undefined
  /** What to tell a peer that has an earlier one. */
  readonly decree: Uint8Array | undefined
  /** What a peer with a later one has told this peer. It has yet to be checked. */
  hear(decree: Uint8Array): void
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

/**
 * Each end proves in its first frame that it knows the group's founding secret and its present one. If only one end
 * knows the present one, it sends the other its decree. Anything else closes the channel.
 */
export function exchangeProofs(
  channel: Channel,
  credentials: Credentials,
  clock: Clock,
  outcome: AdmissionOutcome,
): void {
  const { self, run, proofKey, succession } = credentials
  const epoch = succession?.epoch?.number ?? 0
  const epochKey = derive(succession?.epoch?.secret ?? proofKey, 'epoch')
  const outdated = (): ProtocolError =>
    new ProtocolError('OUTDATED', 'one of the two has an earlier secret of the group')
  let isBehind = false
  const refuse = (error: ProtocolError): void => {
    cancelTimeout()
    channel.listen({ frame: ignore, drain: ignore, close: ignore })
    channel.close()
    outcome.refused(error)
  }
  const cancelTimeout = clock.after(HELLO_TIMEOUT_MS, () => refuse(new ProtocolError('TIMEOUT', 'no hello came')))
  /** Gives the other's run, or nothing if its decree is still to come. */
  const verify = (frame: Uint8Array): string | undefined => {
    const version = wire.decode(wire.uint, frame)
    if (version !== PROTOCOL_VERSION) {
      throw new ProtocolError('WRONG_VERSION', `it speaks protocol ${version}, and this peer ${PROTOCOL_VERSION}`)
    }
    const hello = wire.decode(helloCodec, frame)
    const proves = (proof: Uint8Array, key: Uint8Array): boolean =>
      timingSafeEqual(proof, proofOf(key, channel, channel.remote, self))
    if (!proves(hello.proof, proofKey) || (hello.epoch === epoch && !proves(hello.epochProof, epochKey)))
      throw new ProtocolError('NOT_A_MEMBER', "it does not know the group's secret")
    if (hello.epoch >= epoch) return hello.epoch === epoch ? hello.run : undefined
    if (succession?.decree) channel.send(succession.decree)
    throw outdated()
  }

  channel.listen({
    frame(frame: Uint8Array): void {
      if (isBehind) {
        refuse(outdated())
        succession?.hear(frame)
        return
      }
      let remoteRun: string | undefined
      try {
        remoteRun = verify(frame)
      } catch (error) {
        if (!(error instanceof ProtocolError)) throw error
        refuse(error)
        return
      }
      isBehind = remoteRun === undefined
      if (remoteRun === undefined) return
      cancelTimeout()
      outcome.admitted(remoteRun)
    },
    drain: ignore,
    close: () => refuse(new ProtocolError('CLOSED', 'it hung up before saying hello')),
  })
  const proof = proofOf(proofKey, channel, self, channel.remote)
  channel.send(
    wire.encode(helloCodec, {
      version: PROTOCOL_VERSION,
      run,
      proof,
      epoch,
      epochProof: proofOf(epochKey, channel, self, channel.remote),
    }),
  )
}
