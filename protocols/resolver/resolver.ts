import { remember } from '../collections.js'
import type { Channel, Contact, PeerId, Topic, Transport } from '../endpoint/transport.js'
import { type Environment, ignore } from '../environment.js'
import { ProtocolError } from '../errors.js'
import { type Credentials, exchangeProofs } from '../membership/admission.js'
import * as wire from '../wire.js'
import { Link } from './link.js'
import type { Query } from './query.js'
import type { Serve } from './responder.js'

const MAX_LINKED_PEERS = 1024
const MAX_LINKS_PER_PEER = 4
const MAX_UNPROVED_CHANNELS = 256
/** How long a peer that broke the protocol is kept out. */
const BAN_MS = 30_000
/** A relayed link is closed after this, so that a direct route gets another chance. */
const RELAYED_LINK_MS = 10 * 60_000
const MAX_REMEMBERED_PEERS = 256

/** A group's links to other members, and the named handlers that answer their requests. */
export class Resolver {
  readonly self: PeerId
  readonly topic: Topic
  /** Why each peer could not be linked to, the last time it was tried. */
  readonly failures = new Map<PeerId, ProtocolError>()
  readonly #credentials: Credentials
  readonly #environment: Environment
  readonly #handlers = new Map<string, Serve<Link>>()
  readonly #offered = new Map<object, unknown>()
  /** The preferred link last. There are several only until the duplicates are closed. */
  readonly #links = new Map<PeerId, Link[]>()
  readonly #admissions = new WeakMap<Channel, Promise<Link>>()
  readonly #unproved = new Set<Channel>()
  readonly #dialling = new Map<PeerId, Promise<Link>>()
  readonly #bannedUntil = new Map<PeerId, number>()
  #isClosed = false

  constructor(transport: Transport, topic: Uint8Array, credentials: Credentials, environment: Environment) {
    this.self = credentials.self
    this.#credentials = credentials
    this.#environment = environment
    this.topic = transport.join(topic, (channel) => void this.admit(channel).catch(ignore))
  }

  get linkCount(): number {
    return this.#links.size
  }

  linkTo(peer: PeerId): Link | undefined {
    return this.#links.get(peer)?.at(-1)
  }

  handle<Request, Response>(
    query: Query<Request, Response>,
    handler: (request: Request, from: Link) => Response | Promise<Response>,
  ): void {
    const encode = (response: Response): Uint8Array => wire.encode(query.response, response)
    this.#handlers.set(query.name, (_name, body, from) => {
      const response = handler(wire.decode(query.request, body), from)
      return response instanceof Promise ? response.then(encode) : encode(response)
    })
  }

  /** Like `handle`, for a query that this peer may also have to put to itself, with `askSelf`. */
  offer<Request, Response>(
    query: Query<Request, Response>,
    handler: (request: Request) => Response | Promise<Response>,
  ): void {
    this.handle(query, handler)
    this.#offered.set(query, handler)
  }

  async askSelf<Request, Response>(query: Query<Request, Response>, request: Request): Promise<Response> {
    // `offer` stored it under this same query.
    const handler = this.#offered.get(query) as ((request: Request) => Response | Promise<Response>) | undefined
    if (!handler) throw new ProtocolError('REFUSED', 'unknown query')
    return handler(request)
  }

  /** The link to a peer, dialled directly if there is none. */
  async connect(contact: Contact): Promise<Link> {
    const { peer } = contact
    if (this.#isClosed) throw new ProtocolError('CLOSED', 'this peer has left the group')
    const known = this.linkTo(peer) ?? this.#dialling.get(peer)
    if (known) return known
    const dialling = this.#dial(contact).finally(() => this.#dialling.delete(peer))
    this.#dialling.set(peer, dialling)
    return dialling
  }

  /** Makes a link of a channel, if its far end proves to be a member. */
  admit(channel: Channel): Promise<Link> {
    const admission =
      this.#admissions.get(channel) ?? new Promise<Link>((resolve, reject) => this.#prove(channel, resolve, reject))
    this.#admissions.set(channel, admission)
    return admission
  }

  close(): void {
    this.#isClosed = true
    for (const channel of [...this.#unproved]) channel.close()
    for (const link of [...this.#links.values()].flat()) link.close()
    this.topic.leave()
  }

  async #dial(contact: Contact): Promise<Link> {
    try {
      return await this.admit(await this.topic.dial(contact))
    } catch (error) {
      // When both dial at once, one of the two channels is dropped.
      const other = this.linkTo(contact.peer)
      if (other) return other
      if (error instanceof ProtocolError) remember(this.failures, contact.peer, error, MAX_REMEMBERED_PEERS)
      throw error
    }
  }

  #prove(channel: Channel, resolve: (link: Link) => void, reject: (error: ProtocolError) => void): void {
    const { clock, log } = this.#environment
    const peer = channel.remote
    const isFull = this.#unproved.size === MAX_UNPROVED_CHANNELS || this.#links.size >= MAX_LINKED_PEERS
    if (this.#isClosed || isFull || peer === this.self || clock.elapsed() < (this.#bannedUntil.get(peer) ?? 0)) {
      channel.close()
      reject(new ProtocolError('CLOSED', 'this peer takes no link from that one now'))
      return
    }
    this.#unproved.add(channel)
    exchangeProofs(channel, this.#credentials, clock, {
      admitted: (run) => {
        this.#unproved.delete(channel)
        const link = new Link(channel, run, this.#environment, (name, body, from) => this.#serve(name, body, from))
        this.#register(link)
        resolve(this.linkTo(peer) ?? link)
      },
      refused: (error) => {
        this.#unproved.delete(channel)
        if (error.code !== 'CLOSED' && error.code !== 'TIMEOUT' && error.code !== 'OUTDATED') {
          log.warn({ peer, reason: error.message }, 'refused a link')
          remember(this.failures, peer, error, MAX_REMEMBERED_PEERS)
        }
        reject(error)
      },
    })
  }

  #register(link: Link): void {
    const { clock } = this.#environment
    const { peer } = link
    const earlier = this.#links.get(peer) ?? []
    const isSecondBest = link.isRelayed && earlier.some((other) => !other.isRelayed && other.run === link.run)
    const links = isSecondBest ? [link, ...earlier] : [...earlier, link]
    this.#links.set(peer, links)
    this.failures.delete(peer)
    const cancelExpiry = link.isRelayed ? clock.after(RELAYED_LINK_MS, () => link.close()) : ignore
    link.closed.on(({ code }) => {
      cancelExpiry()
      // A relay could put words in a peer's mouth, so only a direct link earns a ban.
      if (code === 'MALFORMED' && !link.isRelayed) {
        remember(this.#bannedUntil, peer, clock.elapsed() + BAN_MS, MAX_REMEMBERED_PEERS)
      }
      const rest = this.#links.get(peer)?.filter((other) => other !== link) ?? []
      if (rest.length > 0) this.#links.set(peer, rest)
      else this.#links.delete(peer)
    })
    // If both ends closed duplicates, each might keep the one that the other closed. So the lower key decides.
    const decides = this.self < peer || links.length > MAX_LINKS_PER_PEER
    for (const other of links.slice(0, -1)) if (decides || other.run !== link.run) other.close()
  }

  #serve(name: string, body: Uint8Array, from: Link): Uint8Array | Promise<Uint8Array> {
    const handler = this.#handlers.get(name)
    if (!handler) throw new ProtocolError('REFUSED', 'unknown query')
    return handler(name, body, from)
  }
}
