import type { KeyPair, SecretStream } from 'hyperdht'
import Hyperswarm, { type Discovery } from 'hyperswarm'
import { type Environment, ignore } from '../../environment.js'
import { ProtocolError } from '../../errors.js'
import { fromHex, toHex } from '../../hashing.js'
import { firstSuccess, within } from '../../job.js'
import {
  type Address,
  type Channel,
  type Contact,
  MAX_ADDRESSES,
  type PeerId,
  type Reachability,
  type Topic,
  type Traffic,
  type Transport,
} from '../transport.js'
import { Connection, type JoinedTopic } from './connection.js'
import { LanDiscovery } from './lan.js'
import { formatAddress, isLoopback, lanHosts, type Network, openDht } from './network.js'

const MAX_CONNECTIONS = 1024
/** How long one way of reaching a peer is tried before the next joins in. */
const ROUTE_HEAD_START_MS = 700
const DIAL_TIMEOUT_MS = 15_000
const DHT_PROBE_MS = 3000
/** How long closing waits for the DHT to take back our announcements. */
const FAREWELL_MS = 1000

export interface TransportOptions {
  network: Network
  keyPair: KeyPair
  environment: Environment
  /** The port of the last run. Keeping it keeps the addresses in invites good. */
  preferredPort?: number
}

/**
 * The real network. Hyperswarm listens and announces. Dialling is ours: the swarm would link to every member, takes no
 * address, and gives up on a peer after a few tries.
 */
export class HyperswarmTransport implements Transport {
  readonly #options: TransportOptions
  readonly #topics = new Set<JoinedTopic>()
  /** The newest last. A peer that restarted has a dead one here for some seconds. */
  readonly #connections = new Set<Connection>()
  readonly #dialling = new Map<PeerId, Promise<Connection>>()
  readonly #pendingStreams = new Set<SecretStream>()
  readonly #pastTraffic: Traffic = { bytesIn: 0, bytesOut: 0 }
  #opening: Promise<void> | undefined
  #swarm: Hyperswarm | undefined
  #lan: LanDiscovery | undefined

  constructor(options: TransportOptions) {
    this.#options = options
  }

  get addresses(): Address[] {
    const port = this.#swarm?.dht.localAddress()?.port
    if (port === undefined) return []
    const own = lanHosts(this.#options.network.host).map((host) => ({ host, port }))
    const outside = this.#swarm?.dht.remoteAddress()
    const all = outside && !own.some(({ host }) => host === outside.host) ? [outside, ...own] : own
    return all.slice(0, MAX_ADDRESSES)
  }

  get traffic(): Traffic {
    const traffic = { ...this.#pastTraffic }
    for (const { stream } of this.#connections) addTraffic(traffic, stream)
    return traffic
  }

  open(): Promise<void> {
    this.#opening ??= this.#listen().catch((error: unknown) => {
      this.#opening = undefined
      throw error
    })
    return this.#opening
  }

  join(topic: Uint8Array, accept: (channel: Channel) => void): Topic {
    const joined = { topic, accept }
    this.#topics.add(joined)
    let announcement: Discovery | undefined
    const announce = (isAnnounced: boolean): void => {
      this.#lan?.announce(topic, isAnnounced)
      announcement?.destroy().catch(ignore)
      announcement = isAnnounced ? this.#swarm?.join(topic, { server: true, client: false }) : undefined
    }
    return {
      announce,
      lookup: async (found) => {
        this.#lan?.lookup(topic, found)
        const isListed = await this.#lookup(topic, found)
        if (isListed) return
        // The DHT may have forgotten us, as a restarted bootstrap node has. By itself it takes minutes to heal.
        if (announcement) this.#swarm?.server.refresh()
        announcement?.refresh().catch(ignore)
      },
      dial: (contact) => this.#dial(contact, joined),
      leave: () => {
        announce(false)
        this.#lan?.leave(topic)
        this.#topics.delete(joined)
      },
    }
  }

  async reachability(): Promise<Reachability> {
    const { network, environment, keyPair } = this.#options
    const replies = this.#swarm?.dht.findNode(keyPair.publicKey)[Symbol.asyncIterator]()
    const reply = replies && (await within(replies.next().catch(ignore), DHT_PROBE_MS, environment.clock))
    replies?.return?.().catch(ignore)
    return {
      scope: network.bootstrap === undefined ? 'public' : network.bootstrap.length > 0 ? 'private' : 'none',
      bootstrap: network.bootstrap?.map(formatAddress) ?? [],
      hasDht: network.ownBootstrap !== undefined || reply?.done === false,
      isBehindRandomizingNat: this.#swarm?.dht.randomized ?? false,
      searchesLan: this.#lan !== undefined,
    }
  }

  async close(): Promise<void> {
    await this.#opening?.catch(ignore)
    const swarm = this.#swarm
    if (!swarm) return
    this.#swarm = undefined
    this.#lan?.close()
    // One turn of the event loop lets the channels' last words out.
    await new Promise<void>((resolve) => this.#options.environment.clock.after(0, resolve))
    for (const stream of this.#pendingStreams) stream.destroy()
    for (const { stream } of this.#connections) stream.destroy()
    await within(swarm.destroy().catch(ignore), FAREWELL_MS, this.#options.environment.clock)
    await swarm.dht.destroy({ force: true }).catch(ignore)
  }

  async #listen(): Promise<void> {
    const { network, keyPair, preferredPort, environment } = this.#options
    const swarm = new Hyperswarm({ dht: await openDht(network, preferredPort), keyPair })
    this.#swarm = swarm
    swarm.on('connection', (stream: SecretStream) => this.#adopt(stream))
    // It takes calls at once; the promise also waits for the DHT, which may be down.
    swarm.listen().catch((error: unknown) => environment.log.debug({ err: error }, 'stopped listening'))
    const port = swarm.dht.localAddress()?.port
    if (network.isLoopback || port === undefined) return
    this.#lan = new LanDiscovery({ peer: toHex(keyPair.publicKey), host: network.host, port }, environment.log)
  }

  /** Says whether this peer itself was among those found. */
  async #lookup(topic: Uint8Array, found: (contact: Contact) => void): Promise<boolean> {
    const self = toHex(this.#options.keyPair.publicKey)
    let isListed = false
    try {
      for await (const { peers } of this.#swarm?.dht.lookup(topic) ?? []) {
        for (const { publicKey, relayAddresses } of peers) {
          const peer = toHex(publicKey)
          if (peer === self) isListed = true
          else found({ peer, addresses: relayAddresses.slice(0, 1) })
        }
      }
    } catch (error) {
      this.#options.environment.log.debug({ err: error }, 'a DHT look-up failed')
    }
    return isListed
  }

  async #dial(contact: Contact, joined: JoinedTopic): Promise<Channel> {
    let connection = [...this.#connections].findLast(
      ({ remote, stream }) => remote === contact.peer && !stream.destroying,
    )
    if (!connection) {
      const dialling =
        this.#dialling.get(contact.peer) ?? this.#connect(contact).finally(() => this.#dialling.delete(contact.peer))
      this.#dialling.set(contact.peer, dialling)
      connection = await dialling
    }
    const channel = this.#topics.has(joined) ? connection.open(joined) : undefined
    if (!channel) throw new ProtocolError('UNREACHABLE', 'the connection ended at once')
    return channel
  }

  /** Tries each address and then the DHT, overlapping, because a stale address takes seconds to fail. */
  async #connect({ peer, addresses }: Contact): Promise<Connection> {
    const { network, environment } = this.#options
    const usable = addresses.filter(({ host }) => !network.isLoopback || isLoopback(host))
    const routes = [...usable.map((address) => [{ ...address }]), []]
    const streams: SecretStream[] = []
    let isOver = false
    const attempts = routes.map((relayAddresses) => async (): Promise<Connection> => {
      const swarm = this.#swarm
      if (!swarm || isOver) throw new ProtocolError('UNREACHABLE', 'the dial was called off')
      const stream = swarm.dht.connect(fromHex(peer), { keyPair: swarm.keyPair, relayAddresses })
      streams.push(stream)
      this.#pendingStreams.add(stream)
      return new Promise((resolve, reject) => {
        stream.once('open', () => resolve(this.#adopt(stream)))
        stream.once('error', ({ message }: Error) => reject(new ProtocolError('UNREACHABLE', message)))
        stream.once('close', () => reject(new ProtocolError('UNREACHABLE', 'the dial was called off')))
      })
    })
    let winner: Connection | undefined
    try {
      const { clock } = environment
      winner = await within(firstSuccess(attempts, ROUTE_HEAD_START_MS, clock), DIAL_TIMEOUT_MS, clock)
      if (!winner) throw new ProtocolError('UNREACHABLE', 'no answer')
      return winner
    } finally {
      isOver = true
      for (const stream of streams) {
        this.#pendingStreams.delete(stream)
        if (stream !== winner?.stream) stream.destroy()
      }
    }
  }

  #adopt(stream: SecretStream): Connection {
    const connection = new Connection(stream, this.#topics, this.#options.environment)
    this.#connections.add(connection)
    stream.once('close', () => {
      this.#connections.delete(connection)
      addTraffic(this.#pastTraffic, stream)
    })
    if (this.#connections.size > MAX_CONNECTIONS || !this.#swarm) stream.destroy()
    return connection
  }
}

function addTraffic(traffic: Traffic, stream: SecretStream): void {
  traffic.bytesIn += stream.rawBytesRead
  traffic.bytesOut += stream.rawBytesWritten
}
