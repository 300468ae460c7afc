import { type Environment, ignore } from '../environment.js'
import { ProtocolError } from '../errors.js'
import { derive, fromHex, toHex } from '../hashing.js'
import type { Link } from '../resolver/link.js'
import { defineQuery } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import * as wire from '../wire.js'
import { type Channel, type ChannelListener, MAX_FRAME_BYTES, type PeerId } from './transport.js'

const CIRCUIT_ID_BYTES = 16
const MAX_CIRCUITS_PER_RELAY = 128
/** Frames on their way before the sender is told to wait. */
const WINDOW = 8

/**
 * `peer` is the destination on the way to the relay, and the source from there on. A probe has the relay link to the
 * destination first, so that nothing after it has to wait, and packets keep their order.
 */
const packet = wire.struct({
  peer: wire.key,
  circuit: wire.hex(CIRCUIT_ID_BYTES),
  action: wire.oneOf(['probe', 'open', 'frame', 'close']),
  frame: wire.bytes(MAX_FRAME_BYTES),
})
type Packet = wire.Decoded<typeof packet>

const FORWARD = defineQuery('relay.forward', packet, wire.nothing)
const DELIVER = defineQuery('relay.deliver', packet, wire.nothing)
const EMPTY = new Uint8Array()

/** A channel that runs through a third member. The relay itself keeps no state for it. */
class Circuit implements Channel {
  readonly isRelayed = true
  readonly remote: PeerId
  readonly binding: Uint8Array
  listener: ChannelListener | undefined
  readonly #forward: (action: Packet['action'], frame: Uint8Array) => Promise<undefined>
  readonly #forget: () => void
  #inFlight = 0
  #isClosed = false

  constructor(through: Link, { peer, circuit }: Pick<Packet, 'peer' | 'circuit'>, forget: () => void) {
    this.remote = peer
    this.binding = derive(fromHex(circuit), 'circuit', through.peer)
    this.#forward = (action, frame) => through.ask(FORWARD, { peer, circuit, action, frame })
    const release = through.hold()
    const unwatch = through.closed.on(() => this.end())
    this.#forget = () => {
      release()
      unwatch()
      forget()
    }
  }

  listen(listener: ChannelListener): void {
    this.listener = listener
  }

  send(frame: Uint8Array): boolean {
    this.#forward('frame', frame).then(
      () => --this.#inFlight === 0 && this.listener?.drain(),
      () => this.end(),
    )
    return ++this.#inFlight < WINDOW
  }

  close(): void {
    if (!this.#isClosed) this.#forward('close', EMPTY).catch(ignore)
    this.end()
  }

  end(): void {
    if (this.#isClosed) return
    this.#isClosed = true
    this.#forget()
    this.listener?.close()
  }
}

interface RelayParts {
  resolver: Resolver
  environment: Environment
  /** Whether this peer carries others' traffic. */
  isRelay(): boolean
  /** A direct link to a peer that this one can dial. */
  dial(peer: PeerId): Promise<Link>
}

/** Connects two members that have no direct route, through a rendezvous peer that has one to both. */
export class Relay {
  readonly #parts: RelayParts
  readonly #circuits = new WeakMap<Link, Map<string, Circuit>>()

  constructor(parts: RelayParts) {
    this.#parts = parts
    parts.resolver.handle(FORWARD, (message, from) => this.#forward(message, from))
    parts.resolver.handle(DELIVER, (message, through) => this.#deliver(message, through))
  }

  async connect(peer: PeerId, through: Link): Promise<Link> {
    const circuit = toHex(this.#parts.environment.random.bytes(CIRCUIT_ID_BYTES))
    await through.ask(FORWARD, { peer, circuit, action: 'probe', frame: EMPTY })
    const channel = this.#create({ peer, circuit }, through)
    through.ask(FORWARD, { peer, circuit, action: 'open', frame: EMPTY }).catch(() => channel.end())
    return this.#parts.resolver.admit(channel)
  }

  async #forward(message: Packet, from: Link): Promise<undefined> {
    const { resolver, isRelay, dial } = this.#parts
    if (!isRelay() || from.isRelayed) throw new ProtocolError('REFUSED', 'not a relay')
    const link = resolver.linkTo(message.peer) ?? (message.action === 'probe' ? await dial(message.peer) : undefined)
    if (!link || link.isRelayed) throw new ProtocolError('REFUSED', 'no direct route to that peer')
    return message.action === 'probe' ? undefined : link.ask(DELIVER, { ...message, peer: from.peer })
  }

  #deliver(message: Packet, through: Link): undefined {
    const circuit = this.#circuits.get(through)?.get(message.circuit)
    if (message.action === 'open' && !circuit && !through.isRelayed) {
      this.#parts.resolver.admit(this.#create(message, through)).catch(ignore)
    } else if (circuit?.remote !== message.peer) throw new ProtocolError('REFUSED', 'no such circuit')
    else if (message.action === 'close') circuit.end()
    else circuit.listener?.frame(message.frame)
  }

  #create(ends: Pick<Packet, 'peer' | 'circuit'>, through: Link): Circuit {
    const circuits = this.#circuits.get(through) ?? new Map<string, Circuit>()
    this.#circuits.set(through, circuits)
    if (circuits.size === MAX_CIRCUITS_PER_RELAY) throw new ProtocolError('REFUSED', 'too many circuits')
    const circuit = new Circuit(through, ends, () => circuits.delete(ends.circuit))
    circuits.set(ends.circuit, circuit)
    return circuit
  }
}
