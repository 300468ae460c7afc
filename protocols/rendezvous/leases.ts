import type { PeerId } from '../endpoint/transport.js'
import { type Cancel, type Environment, ignore } from '../environment.js'
import { ProtocolError } from '../errors.js'
import { Job, report } from '../job.js'
import type { Link } from '../resolver/link.js'
import { defineQuery } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import { Signal } from '../signal.js'
import * as wire from '../wire.js'
import type { Gossip } from './gossip.js'
import type { Neighbours } from './neighbours.js'
import { chooseForEdge, chooseForRendezvous } from './overlay.js'
import type { PeerView, ViewEntry } from './peer-view.js'

export const RENEW_MS = 10_000
const LEASE_MS = 45_000
const MAX_CLIENTS = 512
/** A peer that has not granted a lease within this time is no longer waited for: the next best is asked too. */
const PATIENCE_MS = 1500
const RETRY_MS = 5000
/** The least time between two leases with one peer, lest a link that keeps closing make a tight loop. */
const REACQUIRE_MS = 100

const CLIENT_KINDS = ['edge', 'promotable', 'rendezvous'] as const
export type ClientKind = (typeof CLIENT_KINDS)[number]

const LEASE = defineQuery(
  'lease.renew',
  wire.oneOf(CLIENT_KINDS),
  wire.struct({ isGranted: wire.bool, viewDigest: wire.uint32 }),
)
const CANCEL = defineQuery('lease.cancel', wire.nothing, wire.nothing)

export interface Client {
  kind: ClientKind
  expiresAt: number
  readonly end: Cancel
}

interface Held {
  readonly link: Link
  readonly end: Cancel
  renewAt: number
}

interface LeaseParts {
  resolver: Resolver
  view: PeerView
  neighbours: Neighbours
  gossip: Gossip
  environment: Environment
  isPromotable: boolean
  reach(peer: PeerId): Promise<Link>
}

/** Holds leases with the rendezvous peers that the overlay calls for, fails over, and grants leases to others. */
export class Leases {
  readonly changed = new Signal()
  /** Those that hold a lease with this peer, the longest-standing first. */
  readonly clients = new Map<Link, Client>()
  /** Each names rendezvous peers that a rendezvous peer needs as neighbours, beyond those of the overlay. */
  readonly companions: (() => readonly PeerId[])[] = []
  readonly #parts: LeaseParts
  readonly #held = new Map<PeerId, Held>()
  readonly #askingSince = new Map<PeerId, number>()
  readonly #shunned = new Map<PeerId, { until: number; incarnation: number }>()
  readonly #upkeep: Job
  #isStopped = false

  constructor(parts: LeaseParts) {
    const { resolver, view, environment } = parts
    this.#parts = parts
    this.#upkeep = new Job(environment, 'leases', () => this.#maintain())
    view.triggers(this.#upkeep, 0)
    resolver.handle(LEASE, (kind, from) => ({ isGranted: this.#grant(kind, from), viewDigest: view.digest }))
    resolver.handle(CANCEL, (_, from) => void this.clients.get(from)?.end())
  }

  /** The links to the rendezvous peers that this peer holds a lease with. */
  get held(): Link[] {
    return Array.from(this.#held.values(), ({ link }) => link)
  }

  stop(): void {
    this.#isStopped = true
    this.#upkeep.stop()
  }

  #grant(kind: ClientKind, from: Link): boolean {
    const { view, neighbours, environment } = this.#parts
    const known = this.clients.get(from)
    if (!view.isRendezvous || (!known && this.clients.size >= MAX_CLIENTS)) {
      known?.end()
      return false
    }
    const end =
      known?.end ??
      neighbours.bond(from, () => {
        this.clients.delete(from)
        this.changed.emit()
      })
    this.clients.set(from, { kind, end, expiresAt: environment.clock.elapsed() + LEASE_MS })
    if (known?.kind !== kind) this.changed.emit()
    this.#upkeep.soon(LEASE_MS)
    return true
  }

  #maintain(): number {
    const { view, environment } = this.#parts
    const now = environment.clock.elapsed()
    for (const client of this.clients.values()) if (client.expiresAt <= now) client.end()
    for (const [peer, { until, incarnation }] of this.#shunned) {
      if (until <= now || view.alive.get(peer)?.incarnation !== incarnation) this.#shunned.delete(peer)
    }
    const wanted = this.#wanted(now)
    for (const peer of wanted) {
      const entry = view.alive.get(peer)
      if (entry && !this.#held.has(peer) && !this.#askingSince.has(peer)) void this.#acquire(entry)
    }
    // Old leases go only once the new ones stand, so that the overlay is never cut.
    const isComplete = wanted.every((peer) => this.#held.has(peer))
    for (const [peer, held] of this.#held) {
      if (isComplete && !wanted.includes(peer)) {
        held.link.ask(CANCEL, undefined).catch(ignore)
        held.end()
      } else if (held.renewAt <= now) {
        held.renewAt = now + RENEW_MS
        this.#renew(held.link).catch((error: unknown) => report(environment, 'lease', error))
      }
    }
    const nextRenewal = Math.min(RENEW_MS, ...Array.from(this.#held.values(), ({ renewAt }) => renewAt - now))
    return isComplete && this.#shunned.size === 0 ? nextRenewal : Math.min(nextRenewal, PATIENCE_MS)
  }

  #wanted(now: number): PeerId[] {
    const { view, resolver } = this.#parts
    const isSlow = (peer: PeerId): boolean => now - (this.#askingSince.get(peer) ?? now) >= PATIENCE_MS
    const candidates = view.peers.filter((peer) => peer !== resolver.self && !this.#shunned.has(peer) && !isSlow(peer))
    if (!view.isRendezvous) return chooseForEdge(resolver.self, candidates)
    const companions = this.companions.flatMap((named) => named()).filter((peer) => candidates.includes(peer))
    return [...new Set([...chooseForRendezvous(resolver.self, candidates), ...companions])]
  }

  async #acquire(entry: ViewEntry): Promise<void> {
    const { view, environment, reach } = this.#parts
    const { peer, incarnation } = entry
    this.#askingSince.set(peer, environment.clock.elapsed())
    let link: Link | undefined
    let retryAfter = RETRY_MS
    try {
      link = await reach(peer)
      if (await this.#renew(link)) retryAfter = 0
    } catch (error) {
      report(environment, 'lease', error)
      const code = error instanceof ProtocolError ? error.code : undefined
      // A link that closed under the request was probably a duplicate. An edge peer's own link may be at fault.
      if (link && code === 'CLOSED') retryAfter = REACQUIRE_MS
      else if (code && view.isRendezvous && !this.#isStopped) view.declareGone(entry)
    }
    this.#askingSince.delete(peer)
    if (retryAfter > 0) this.#shunned.set(peer, { until: environment.clock.elapsed() + retryAfter, incarnation })
    this.#upkeep.soon(retryAfter === REACQUIRE_MS ? REACQUIRE_MS : 0)
  }

  /** Says whether the lease was granted. */
  async #renew(link: Link): Promise<boolean> {
    const { view, neighbours, gossip, environment, isPromotable } = this.#parts
    const kind = view.isRendezvous ? 'rendezvous' : isPromotable ? 'promotable' : 'edge'
    const { isGranted, viewDigest } = await link.ask(LEASE, kind)
    if (!isGranted) this.#held.get(link.peer)?.end()
    else if (this.#askingSince.has(link.peer) && !this.#held.has(link.peer) && link.isOpen) {
      const end = neighbours.bond(link, () => {
        this.#held.delete(link.peer)
        this.#upkeep.soon()
        this.changed.emit()
      })
      this.#held.set(link.peer, { link, end, renewAt: environment.clock.elapsed() + RENEW_MS })
      this.changed.emit()
    }
    if (viewDigest !== view.digest)
      gossip.compareWith(link).catch((error: unknown) => report(environment, 'gossip', error))
    return isGranted
  }
}
