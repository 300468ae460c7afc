import type { Address } from '../endpoint/transport.js'
import { type Environment, ignore } from '../environment.js'
import { Job } from '../job.js'
import { defineQuery } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import * as wire from '../wire.js'
import { type Leases, RENEW_MS } from './leases.js'
import type { Neighbours } from './neighbours.js'
import { LEASES_PER_EDGE } from './overlay.js'
import type { PeerView, ViewEntry } from './peer-view.js'
import type { Seeker } from './seeker.js'

export const ROLES = ['edge', 'rendezvous'] as const
export type Role = (typeof ROLES)[number]
export const ROLE_CHOICES = ['auto', ...ROLES] as const
export type RoleChoice = (typeof ROLE_CHOICES)[number]

const MIN_RENDEZVOUS = 3
const MEMBERS_PER_RENDEZVOUS = 32
/** An automatic peer that knows of rendezvous peers but gets no lease for this long takes the role itself. */
const LONELY_MS = 5000
/** A surplus must last this long before anyone steps down. */
const SURPLUS_MS = 8000
const APPOINTMENT_GAP_MS = 300
const REVIEW_DELAY_MS = 20

const APPOINT = defineQuery('role.appoint', wire.nothing, wire.nothing)

interface RoleParts {
  choice: RoleChoice
  resolver: Resolver
  view: PeerView
  neighbours: Neighbours
  leases: Leases
  seeker: Seeker
  environment: Environment
  addresses(): readonly Address[]
}

/** Fixed peers before automatic ones, and then the longest-serving. Every peer with the same view agrees. */
function isSenior(a: ViewEntry, b: ViewEntry): boolean {
  if (a.isFixed !== b.isFixed) return a.isFixed
  return a.incarnation === b.incarnation ? a.peer < b.peer : a.incarnation < b.incarnation
}

/**
 * Decides whether this peer is a rendezvous peer. When there are too few, the most senior appoints one of its edge
 * peers; when there are far too many, the junior ones step down. One decider for each keeps a crowd from acting at once.
 */
export class Roles {
  readonly #parts: RoleParts
  readonly #reviews: Job
  #declaredAddresses = ''
  #hasSought = false
  #lonelySince: number | undefined
  #surplusSince: number | undefined
  #appointedAt = -Infinity

  constructor(parts: RoleParts) {
    const { choice, resolver, view, leases, seeker, environment } = parts
    this.#parts = parts
    this.#reviews = new Job(environment, 'role', () => this.#review())
    this.#reviews.soon()
    view.triggers(this.#reviews, REVIEW_DELAY_MS)
    leases.changed.on(() => this.#reviews.soon(REVIEW_DELAY_MS))
    seeker.roundEnded.on(() => {
      this.#hasSought = true
      this.#reviews.soon()
    })
    resolver.handle(APPOINT, (_, from) => {
      if (choice === 'auto' && !view.isRendezvous && view.alive.has(from.peer)) this.#become('rendezvous')
      return undefined
    })
    if (choice === 'rendezvous') this.#become('rendezvous')
  }

  stop(): void {
    this.#reviews.stop()
  }

  #become(role: Role): void {
    const { choice, view, resolver, environment } = this.#parts
    const addresses = this.#parts.addresses()
    environment.log.info({ role }, 'took a role')
    this.#declaredAddresses = JSON.stringify(addresses)
    this.#lonelySince = undefined
    this.#surplusSince = undefined
    view.declareSelf(role === 'rendezvous' ? { addresses, isFixed: choice === 'rendezvous' } : undefined)
    resolver.topic.announce(role === 'rendezvous')
  }

  #review(): number | undefined {
    const { view, resolver, environment, addresses } = this.#parts
    const now = environment.clock.elapsed()
    const own = view.alive.get(resolver.self)
    if (!own) return this.#reviewAsEdge(now)
    if (JSON.stringify(addresses()) !== this.#declaredAddresses) this.#become('rendezvous')

    let rank = 0
    for (const entry of view.alive.values()) if (isSenior(entry, own)) rank++
    const target = this.#target()
    if (rank === 0 && view.alive.size < target) return this.#appoint(now)
    // Each peer's estimate differs a little. Tolerating twice the growth keeps them from undoing each other.
    const isSurplus = !own.isFixed && rank >= 2 * target - MIN_RENDEZVOUS
    this.#surplusSince = isSurplus ? (this.#surplusSince ?? now) : undefined
    if (this.#surplusSince === undefined) return RENEW_MS
    if (now - this.#surplusSince >= SURPLUS_MS) this.#become('edge')
    return SURPLUS_MS / 4
  }

  #reviewAsEdge(now: number): number | undefined {
    const { choice, view, neighbours } = this.#parts
    this.#lonelySince = choice === 'auto' && neighbours.size === 0 ? (this.#lonelySince ?? now) : undefined
    if (this.#lonelySince === undefined) return undefined
    const wait = this.#lonelySince + LONELY_MS - now
    if (wait > 0 && !(this.#hasSought && view.alive.size === 0)) return wait
    this.#become('rendezvous')
    return undefined
  }

  /** How many rendezvous peers the group needs. Edge peers spread evenly, so its size follows from our own share. */
  #target(): number {
    const { view, leases } = this.#parts
    const rendezvous = view.alive.size
    const ownEdges = [...leases.clients.keys()].filter(({ peer }) => !view.alive.has(peer)).length
    const members = rendezvous + (ownEdges * rendezvous) / Math.min(rendezvous, LEASES_PER_EDGE)
    return Math.max(MIN_RENDEZVOUS, Math.ceil(members / MEMBERS_PER_RENDEZVOUS))
  }

  #appoint(now: number): number {
    const { view, leases } = this.#parts
    const [link] =
      [...leases.clients].find(
        ([{ peer, isRelayed }, { kind }]) => kind !== 'edge' && !isRelayed && !view.alive.has(peer),
      ) ?? []
    if (!link) return RENEW_MS
    if (now - this.#appointedAt >= APPOINTMENT_GAP_MS) {
      this.#appointedAt = now
      link.ask(APPOINT, undefined).catch(ignore)
    }
    return APPOINTMENT_GAP_MS
  }
}
