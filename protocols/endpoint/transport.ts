import { isIPv4 } from 'node:net'
import * as wire from '../wire.js'

/** A peer's public key, in hex. */
export type PeerId = string

export interface Address {
  readonly host: string
  readonly port: number
}

/** A peer and where it may be found. A transport can also find it with no address. */
export interface Contact {
  readonly peer: PeerId
  readonly addresses: readonly Address[]
}

export const MAX_ADDRESSES = 4
export const MAX_FRAME_BYTES = 1024 * 1024

export const addressesCodec: wire.Codec<readonly Address[]> = wire.list(
  wire.struct<Address>({
    host: wire.checked(wire.text(15), isIPv4, 'address'),
    port: wire.checked(wire.upTo(65_535), (port) => port > 0, 'port'),
  }),
  MAX_ADDRESSES,
)
export const contactCodec: wire.Codec<Contact> = wire.struct<Contact>({ peer: wire.key, addresses: addressesCodec })

export interface ChannelListener {
  frame(frame: Uint8Array): void
  /** There is room to send again. */
  drain(): void
  close(): void
}

/** An ordered, reliable, private stream of frames to one peer, on one topic. */
export interface Channel {
  readonly remote: PeerId
  /** The same at both ends, and different for every connection. */
  readonly binding: Uint8Array
  readonly isRelayed: boolean
  /** Replaces the listener. Nothing is delivered before the code that was handed the channel has returned. */
  listen(listener: ChannelListener): void
  /** False means that the frame was queued, and that the sender should wait for `drain`. */
  send(frame: Uint8Array): boolean
  close(): void
}

/** One peer's presence under one topic. */
export interface Topic {
  /** Whether `lookup` on other peers should find this one. */
  announce(isAnnounced: boolean): void
  /** Reports announced peers as they are found. */
  lookup(found: (contact: Contact) => void): Promise<void>
  /** Opens a channel, and hands it to the topic's `accept`. Fails with `UNREACHABLE`. */
  dial(contact: Contact): Promise<Channel>
  leave(): void
}

export interface Traffic {
  bytesIn: number
  bytesOut: number
}

/** What a transport can tell about why it may not be finding peers. */
export interface Reachability {
  readonly scope: 'public' | 'private' | 'none'
  readonly bootstrap: readonly string[]
  /** Whether any DHT node answers. */
  readonly hasDht: boolean
  readonly isBehindRandomizingNat: boolean
  readonly searchesLan: boolean
}

export interface Transport {
  /** Where this peer can be dialled. Empty until its socket is open. */
  readonly addresses: readonly Address[]
  readonly traffic: Traffic
  /** Opens the socket, if it is not open. Nothing is sent before this. */
  open(): Promise<void>
  /** `accept` gets every channel on the topic, dialled or incoming. The transport must be open. */
  join(topic: Uint8Array, accept: (channel: Channel) => void): Topic
  reachability(): Promise<Reachability>
  close(): Promise<void>
}
