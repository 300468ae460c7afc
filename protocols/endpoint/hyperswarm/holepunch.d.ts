// The parts of hyperswarm, hyperdht and protomux that XShare uses. These packages ship no types.

declare module 'hyperdht' {
  import type { EventEmitter } from 'node:events'

  export interface NodeAddress {
    host: string
    port: number
  }

  export interface KeyPair {
    publicKey: Uint8Array
    secretKey: Uint8Array
  }

  export interface SecretStream extends EventEmitter {
    readonly remotePublicKey: Uint8Array
    readonly handshakeHash: Uint8Array
    readonly destroying: boolean
    readonly rawBytesRead: number
    readonly rawBytesWritten: number
    destroy(error?: Error): void
  }

  export interface Options {
    bootstrap?: NodeAddress[]
    host?: string
    port?: number
    anyPort?: boolean
    firewalled?: boolean
    ephemeral?: boolean
  }

  export interface Lookup extends AsyncIterable<{ peers: { publicKey: Uint8Array; relayAddresses: NodeAddress[] }[] }> {
    destroy(): void
  }

  export default class DHT extends EventEmitter {
    static bootstrapper(port: number, host: string, options: Options): DHT
    constructor(options: Options)
    readonly randomized: boolean
    bind(): Promise<void>
    fullyBootstrapped(): Promise<void>
    localAddress(): NodeAddress | null
    remoteAddress(): NodeAddress | null
    findNode(target: Uint8Array): AsyncIterable<unknown>
    lookup(topic: Uint8Array): Lookup
    connect(publicKey: Uint8Array, options: { keyPair: KeyPair; relayAddresses: NodeAddress[] }): SecretStream
    destroy(options?: { force: boolean }): Promise<void>
  }
}

declare module 'hyperswarm' {
  import type { EventEmitter } from 'node:events'
  import type DHT from 'hyperdht'
  import type { KeyPair } from 'hyperdht'

  export interface Discovery {
    refresh(): Promise<boolean>
    destroy(): Promise<void>
  }

  export default class Hyperswarm extends EventEmitter {
    constructor(options: { dht: DHT; keyPair: KeyPair })
    readonly dht: DHT
    readonly keyPair: KeyPair
    readonly server: { refresh(): void }
    listen(): Promise<unknown>
    join(topic: Uint8Array, options: { server: boolean; client: boolean }): Discovery
    destroy(options?: { force: boolean }): Promise<void>
  }
}

declare module 'protomux' {
  import type { SecretStream } from 'hyperdht'

  export interface MuxChannel {
    readonly messages: { send(frame: Uint8Array): boolean }[]
    open(): void
    close(): void
  }

  export default class Protomux {
    constructor(stream: SecretStream)
    pair(match: { protocol: string }, notify: (id: Uint8Array | null) => void): void
    createChannel(options: {
      protocol: string
      id: Uint8Array
      unique: boolean
      messages: { onmessage(frame: Uint8Array): void }[]
      onclose(): void
      ondrain(): void
    }): MuxChannel | null
  }
}
