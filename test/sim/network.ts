import type { Channel, ChannelListener, Transport } from '../../protocols/endpoint/transport.js'
import { sample } from '../../protocols/environment.js'
import { ProtocolError } from '../../protocols/errors.js'
import { toHex } from '../../protocols/hashing.js'
import type { Seeded } from '../support/random.js'
import type { Time } from './time.js'

// These follow what hyperdht was measured to do.
const FAILED_DIAL_MS = 4000
const DEAD_LINK_MS = 15_000
const PEERS_PER_LOOKUP = 20
const RETRANSMIT_MS = 200

/** The wires between simulated peers. Channels are reliable, as real ones are: loss shows as delay and broken links. */
export class Network {
  delay = [5, 40]
  loss = 0
  /** For each sender's link, if limited. */
  bytesPerSecond = Infinity
  messages = 0
  /** Sees every frame that is sent. */
  onFrame?: (from: string, to: string, frame: Uint8Array) => void
  /** Changes frames on their way. */
  tamper = (frame: Uint8Array) => frame
  readonly transports = new Map<string, FakeTransport>()
  /** Stale announcements stay, as they do in a DHT. */
  readonly announced = new Map<string, Set<string>>()
  readonly time: Time
  readonly random: Seeded
  #isCut: (a: string, b: string) => boolean = () => false

  constructor(time: Time, random: Seeded) {
    this.time = time
    this.random = random
  }

  /** Replaces the rule for which pairs cannot reach each other. */
  cut(isCut: (a: string, b: string) => boolean = () => false) {
    this.#isCut = isCut
    for (const transport of this.transports.values()) {
      for (const end of transport.ends) if (!this.connects(transport.peer, end.remote)) end.fallSilent()
    }
  }

  connects(a: string, b: string) {
    return !this.#isCut(a, b) && !this.#isCut(b, a)
  }

  latency() {
    let delay = this.random.between(this.delay[0], this.delay[1])
    while (this.random.chance(this.loss)) delay += RETRANSMIT_MS
    return delay
  }
}

class End implements Channel {
  readonly isRelayed = false
  readonly remote: string
  readonly binding: Uint8Array
  other: End
  #owner: FakeTransport
  #listener?: ChannelListener
  #lastArrival = 0
  #isSilent = false

  constructor(owner: FakeTransport, remote: string, binding: Uint8Array) {
    this.#owner = owner
    this.remote = remote
    this.binding = binding
    owner.ends.add(this)
  }

  listen(listener: ChannelListener) {
    this.#listener = listener
  }

  send(frame: Uint8Array) {
    const { network, traffic, peer } = this.#owner
    if (!this.#owner.ends.has(this)) return false
    network.messages++
    network.onFrame?.(peer, this.remote, frame)
    traffic.bytesOut += frame.length
    if (network.random.chance(network.loss / 50)) this.fallSilent()
    this.#transmit(frame.length, () => {
      this.other.#owner.traffic.bytesIn += frame.length
      this.other.#listener?.frame(network.tamper(frame))
    })
    return true
  }

  close() {
    if (!this.#owner.ends.has(this)) return
    this.#transmit(0, () => this.other.#end())
    this.#end()
  }

  /** Nothing more gets through, and each end finds out only by waiting. */
  fallSilent() {
    for (const end of [this, this.other]) {
      if (!end.#isSilent) end.#owner.network.time.after(DEAD_LINK_MS, () => end.#end())
      end.#isSilent = true
    }
  }

  #transmit(size: number, arrive: () => void) {
    const { network } = this.#owner
    const { now } = network.time
    this.#owner.busyUntil = Math.max(now, this.#owner.busyUntil) + (1000 * size) / network.bytesPerSecond
    this.#lastArrival = Math.max(this.#lastArrival, this.#owner.busyUntil + network.latency())
    network.time.after(this.#lastArrival - now, () => {
      if (!this.#isSilent && this.other.#owner.ends.has(this.other)) arrive()
    })
  }

  #end() {
    if (this.#owner.ends.delete(this)) this.#listener?.close()
  }
}

export class FakeTransport implements Transport {
  readonly addresses = [{ host: '127.0.0.1', port: 1 }]
  readonly traffic = { bytesIn: 0, bytesOut: 0 }
  readonly ends = new Set<End>()
  readonly network: Network
  readonly peer: string
  busyUntil = 0
  #topics = new Map<string, (channel: Channel) => void>()

  constructor(network: Network, peer: string) {
    this.network = network
    this.peer = peer
    network.transports.set(peer, this)
  }

  async open() {}

  join(topicBytes: Uint8Array, accept: (channel: Channel) => void) {
    const { network, peer } = this
    const topic = toHex(topicBytes)
    this.#topics.set(topic, accept)
    const announced = network.announced.get(topic) ?? new Set()
    network.announced.set(topic, announced)
    return {
      announce: (isAnnounced) => void (isAnnounced ? announced.add(peer) : announced.delete(peer)),
      lookup: async (found) => {
        const listed = sample(announced, PEERS_PER_LOOKUP, network.random)
        await this.#wait(3 * network.latency())
        for (const other of listed) found({ peer: other, addresses: [] })
      },
      dial: (contact) => this.#dial(contact.peer, topic),
      leave: () => {
        announced.delete(peer)
        this.#topics.delete(topic)
      },
    }
  }

  async reachability() {
    return { scope: 'private', bootstrap: [], hasDht: true, isBehindRandomizingNat: false, searchesLan: false } as const
  }

  async close() {
    this.network.transports.delete(this.peer)
  }

  crash() {
    for (const end of this.ends) end.fallSilent()
    this.ends.clear()
    this.network.transports.delete(this.peer)
  }

  async #dial(peer: string, topic: string) {
    const { network } = this
    await this.#wait(2 * network.latency())
    const target = network.transports.get(peer)
    const [accept, ownAccept] = [target ? target.#topics.get(topic) : undefined, this.#topics.get(topic)]
    if (!accept || !ownAccept || !network.connects(this.peer, peer) || network.random.chance(network.loss)) {
      await this.#wait(FAILED_DIAL_MS)
      throw new ProtocolError('UNREACHABLE', 'no answer')
    }
    const binding = network.random.bytes(8)
    const [near, far] = [new End(this, peer, binding), new End(target, this.peer, binding)]
    near.other = far
    far.other = near
    ownAccept(near)
    accept(far)
    return near
  }

  /** Never ends for a peer that has crashed meanwhile. */
  #wait(delay: number) {
    return new Promise<void>((resolve) =>
      this.network.time.after(delay, () => this.network.transports.get(this.peer) === this && resolve()),
    )
  }
}
