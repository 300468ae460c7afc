import { remember } from '../collections.js'
import { Relay } from '../endpoint/relay.js'
import type { Address, Contact, PeerId } from '../endpoint/transport.js'
import { type Environment, sample } from '../environment.js'
import { ProtocolError } from '../errors.js'
import { firstSuccess } from '../job.js'
import type { Link } from '../resolver/link.js'
import type { Query } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import { Gossip } from './gossip.js'
import { Leases } from './leases.js'
import { Neighbours } from './neighbours.js'
import { chooseForEdge } from './overlay.js'
import { PeerView } from './peer-view.js'
import { type Role, type RoleChoice, Roles } from './roles.js'
import { Seeker } from './seeker.js'

/** How long a direct dial, and then each relay, is tried alone. */
const RELAY_HEAD_START_MS = 1500
const RELAYS_TRIED = 2
const MAX_REMEMBERED_KEEPERS = 4096

/** A contact, and for an edge peer the rendezvous peers that it holds leases with. */
export interface Route extends Contact {
  readonly via: readonly PeerId[]
}

interface RendezvousOptions {
  resolver: Resolver
  environment: Environment
  choice: RoleChoice
  addresses(): readonly Address[]
}

/** One peer's part in a group's network of rendezvous and edge peers. */
export class Rendezvous {
  readonly view: PeerView
  readonly neighbours = new Neighbours()
  readonly leases: Leases
  readonly seeker: Seeker
  readonly #resolver: Resolver
  readonly #environment: Environment
  readonly #gossip: Gossip
  readonly #roles: Roles
  readonly #relay: Relay
  readonly #keepers = new Map<PeerId, readonly PeerId[]>()
  readonly #reaching = new Map<PeerId, Promise<Link>>()

  constructor({ resolver, environment, choice, addresses }: RendezvousOptions) {
    const view = new PeerView(resolver.self, environment.clock)
    const gossip = new Gossip(resolver, view, this.neighbours, environment)
    const parts = { resolver, environment, view, gossip, neighbours: this.neighbours }
    this.view = view
    view.changed.on(() => this.#keepers.clear())
    this.#resolver = resolver
    this.#environment = environment
    this.#gossip = gossip
    this.#relay = new Relay({
      resolver,
      environment,
      isRelay: () => view.isRendezvous,
      dial: (peer) => this.#dial(peer),
    })
    this.leases = new Leases({ ...parts, isPromotable: choice === 'auto', reach: (peer) => this.reach(peer) })
    this.seeker = new Seeker(parts)
    this.#roles = new Roles({ ...parts, choice, addresses, leases: this.leases, seeker: this.seeker })
  }

  get role(): Role {
    return this.view.isRendezvous ? 'rendezvous' : 'edge'
  }

  /** The other rendezvous peers that look after a member's documents. An edge peer holds its leases with them. */
  keepersOf(member: PeerId): readonly PeerId[] {
    const known = this.#keepers.get(member)
    if (known) return known
    const keepers = chooseForEdge(
      member,
      this.view.peers.filter((peer) => peer !== member),
    )
    remember(this.#keepers, member, keepers, MAX_REMEMBERED_KEEPERS)
    return keepers
  }

  /** A link to a member: direct if that works, else relayed. A rendezvous peer needs no route. */
  async reach(target: PeerId | Route): Promise<Link> {
    const peer = typeof target === 'string' ? target : target.peer
    const known = this.#resolver.linkTo(peer) ?? this.#reaching.get(peer)
    if (known) return known
    const route = typeof target === 'string' ? undefined : target
    const contact = this.view.alive.get(peer) ?? route ?? { peer, addresses: [] }
    const attempts = [
      (): Promise<Link> => this.#resolver.connect(contact),
      ...this.#relaysTo(peer, route?.via ?? []).map(
        (relay) => async (): Promise<Link> => this.#relay.connect(peer, await this.#dial(relay)),
      ),
    ]
    const reaching = firstSuccess(attempts, RELAY_HEAD_START_MS, this.#environment.clock)
    this.#reaching.set(peer, reaching)
    return reaching.finally(() => this.#reaching.delete(peer))
  }

  /** Asks any member. The query must be safe to repeat: a link that closes under it is replaced, once. */
  async ask<Request, Response>(
    target: PeerId | Route,
    query: Query<Request, Response>,
    request: Request,
  ): Promise<Response> {
    const link = await this.reach(target)
    try {
      return await link.ask(query, request)
    } catch (error) {
      if (!(error instanceof ProtocolError) || error.code !== 'CLOSED') throw error
      return (await this.reach(target)).ask(query, request)
    }
  }

  /** Tells the neighbours that this peer is leaving the ring, so that they need not find out by waiting. */
  stop(): void {
    for (const part of [this.#roles, this.seeker, this.leases, this.#gossip]) part.stop()
    if (!this.view.isRendezvous) return
    this.view.declareSelf(undefined)
    this.#gossip.spread()
  }

  #relaysTo(peer: PeerId, via: readonly PeerId[]): PeerId[] {
    const { view } = this
    const isUsable = (relay: PeerId): boolean =>
      relay !== peer && relay !== this.#resolver.self && view.alive.has(relay)
    const linked = [...this.neighbours].filter((link) => !link.isRelayed).map((link) => link.peer)
    const ours = sample(linked.filter(isUsable), RELAYS_TRIED, this.#environment.random)
    return [...new Set([...via.filter(isUsable), ...ours])].slice(0, RELAYS_TRIED)
  }

  async #dial(peer: PeerId): Promise<Link> {
    const entry = this.view.alive.get(peer)
    if (!entry) throw new ProtocolError('UNREACHABLE', 'that peer is neither linked nor on the ring')
    return this.#resolver.connect(entry)
  }
}
