import b4a from 'b4a'
import type { SecretStream } from 'hyperdht'
import Protomux from 'protomux'
import type { Cancel, Environment } from '../../environment.js'
import { derive, toHex } from '../../hashing.js'
import type { Channel, ChannelListener, PeerId } from '../transport.js'

const PROTOCOL = 'xshare'
/** How long a connection stays open with no channel on it. */
const LINGER_MS = 5000
const MAX_CHANNELS = 256
const NONCE_BYTES = 8

export interface JoinedTopic {
  readonly topic: Uint8Array
  accept(channel: Channel): void
}

/** One encrypted connection, which carries a channel for each group that the two peers share. */
export class Connection {
  readonly remote: PeerId
  readonly stream: SecretStream
  readonly #mux: Protomux
  readonly #environment: Environment
  #channels = 0
  #cancelLinger: Cancel | undefined

  constructor(stream: SecretStream, topics: ReadonlySet<JoinedTopic>, environment: Environment) {
    this.stream = stream
    this.remote = toHex(stream.remotePublicKey)
    this.#environment = environment
    this.#mux = new Protomux(stream)
    this.#mux.pair({ protocol: PROTOCOL }, (id) => {
      const nonce = id?.subarray(0, NONCE_BYTES)
      const joined = id && nonce && [...topics].find(({ topic }) => b4a.equals(id, this.#channelId(topic, nonce)))
      if (joined) this.open(joined, nonce)
    })
    stream.on('error', ({ message, code }: NodeJS.ErrnoException) => {
      // Sockets fail all the time, and say so with a code. Anything else is a frame that made no sense.
      const level = code === undefined && message !== 'Duplicate connection' ? 'warn' : 'debug'
      environment.log[level]({ peer: this.remote, reason: message }, 'dropped a connection')
    })
    stream.on('close', () => this.#cancelLinger?.())
    this.#linger()
  }

  /** Opens a channel and hands it to the topic. Gives nothing if the connection has ended or is full. */
  open(joined: JoinedTopic, nonce: Uint8Array = this.#environment.random.bytes(NONCE_BYTES)): Channel | undefined {
    if (this.#channels === MAX_CHANNELS) return undefined
    let listener: ChannelListener | undefined
    const muxChannel = this.#mux.createChannel({
      protocol: PROTOCOL,
      id: this.#channelId(joined.topic, nonce),
      unique: true,
      messages: [{ onmessage: (frame) => listener?.frame(frame) }],
      ondrain: () => listener?.drain(),
      onclose: () => {
        if (--this.#channels === 0) this.#linger()
        listener?.close()
      },
    })
    if (!muxChannel) return undefined
    this.#channels++
    this.#cancelLinger?.()
    muxChannel.open()
    const channel: Channel = {
      remote: this.remote,
      binding: this.stream.handshakeHash,
      isRelayed: false,
      listen: (next) => {
        listener = next
      },
      send: (frame) => muxChannel.messages[0]?.send(frame) ?? false,
      close: () => muxChannel.close(),
    }
    joined.accept(channel)
    return channel
  }

  /** Names the topic only to someone who knows it already. */
  #channelId(topic: Uint8Array, nonce: Uint8Array): Uint8Array {
    return b4a.concat([nonce, derive(topic, 'channel', this.stream.handshakeHash, nonce)])
  }

  #linger(): void {
    if (!this.stream.destroying)
      this.#cancelLinger = this.#environment.clock.after(LINGER_MS, () => this.stream.destroy())
  }
}
