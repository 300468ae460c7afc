import createMdns, { type MulticastDNS, type QueryPacket, type ResponsePacket } from 'multicast-dns'
import type { Logger } from '../../environment.js'
import { derive, toHex } from '../../hashing.js'
import type { Contact } from '../transport.js'
import { lanHosts } from './network.js'

const SERVICE = '_xshare._udp.local'
const RECORD_SECONDS = 120
/** RFC 6762 asks that a record be multicast at most once a second. */
const MIN_ANSWER_GAP_MS = 1000

interface LanTopic {
  isAnnounced: boolean
  answeredAt: number
  found?: (contact: Contact) => void
}

/** Finds a topic's peers on the local network by multicast DNS. A topic is a subtype of one DNS-SD service. */
export class LanDiscovery {
  readonly #self: { peer: string; port: number }
  readonly #sockets: MulticastDNS[]
  readonly #topics = new Map<string, LanTopic>()

  constructor(self: { peer: string; host: string; port: number }, log: Logger) {
    this.#self = self
    // A socket sends multicast through one interface only.
    this.#sockets = lanHosts(self.host).map((host) => {
      const socket = createMdns({ interface: host, bind: '0.0.0.0' })
      socket.on('error', (error) => log.warn({ host, reason: error.message }, 'cannot search the local network'))
      socket.on('query', (query) => this.#answer(query))
      socket.on('response', (response, { address }) => this.#hear(response, address))
      return socket
    })
  }

  announce(topic: Uint8Array, isAnnounced: boolean): void {
    this.#entry(topic).isAnnounced = isAnnounced
    if (isAnnounced) this.#advertise(subtypeOf(topic))
  }

  /** `found` keeps hearing of peers until the next look-up. */
  lookup(topic: Uint8Array, found: (contact: Contact) => void): void {
    this.#entry(topic).found = found
    for (const socket of this.#sockets) socket.query([{ name: subtypeOf(topic), type: 'PTR' }])
  }

  leave(topic: Uint8Array): void {
    this.#topics.delete(subtypeOf(topic))
  }

  close(): void {
    for (const socket of this.#sockets) socket.destroy()
  }

  #entry(topic: Uint8Array): LanTopic {
    const entry = this.#topics.get(subtypeOf(topic)) ?? { isAnnounced: false, answeredAt: -Infinity }
    this.#topics.set(subtypeOf(topic), entry)
    return entry
  }

  #answer({ questions }: QueryPacket): void {
    for (const { name } of questions) {
      const entry = this.#topics.get(name)
      if (!entry?.isAnnounced || performance.now() - entry.answeredAt < MIN_ANSWER_GAP_MS) continue
      entry.answeredAt = performance.now()
      this.#advertise(name)
    }
  }

  #advertise(subtype: string): void {
    const { peer, port } = this.#self
    const label = peer.slice(0, 32)
    const record = { name: `${label}.${SERVICE}`, ttl: RECORD_SECONDS }
    for (const socket of this.#sockets) {
      socket.respond([
        { name: subtype, type: 'PTR', ttl: RECORD_SECONDS, data: record.name },
        { ...record, type: 'SRV', data: { target: `${label}.local`, port } },
        { ...record, type: 'TXT', data: [`peer=${peer}`] },
      ])
    }
  }

  #hear({ answers }: ResponsePacket, host: string): void {
    const [pointer, service, text] = answers
    if (pointer?.type !== 'PTR' || service?.type !== 'SRV' || text?.type !== 'TXT') return
    const peer = /^peer=([0-9a-f]{64})$/.exec(String(text.data))?.[1]
    const { port } = service.data
    if (peer && port) this.#topics.get(pointer.name)?.found?.({ peer, addresses: [{ host, port }] })
  }
}

function subtypeOf(topic: Uint8Array): string {
  return `_${toHex(derive(topic, 'lan')).slice(0, 32)}._sub.${SERVICE}`
}
