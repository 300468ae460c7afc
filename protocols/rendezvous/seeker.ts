import { remember } from '../collections.js'
import type { Contact, PeerId } from '../endpoint/transport.js'
import { type Environment, sample } from '../environment.js'
import { Job, report, within } from '../job.js'
import type { Resolver } from '../resolver/resolver.js'
import { Signal } from '../signal.js'
import type { Gossip } from './gossip.js'
import type { Neighbours } from './neighbours.js'
import type { PeerView } from './peer-view.js'

const FIRST_PAUSE_MS = 200
const LONGEST_PAUSE_ALONE_MS = 10_000
const LONGEST_PAUSE_MS = 30_000
/** Strangers dialled in one round, from each of the two sources. */
const CALLS_PER_ROUND = 4
const MAX_CALLS_AT_ONCE = 24
const MAX_KNOWN_CONTACTS = 16
/** A round does not wait longer than this for look-ups and dials; they go on without it. */
const ROUND_MS = 3000

interface SeekerParts {
  resolver: Resolver
  view: PeerView
  neighbours: Neighbours
  gossip: Gossip
  environment: Environment
}

/**
 * Looks for the rest of the group: under its topic, and among the contacts from the invite and from earlier runs.
 * It never stops, because peers that join in the same instant miss each other, and a network that split can mend. Rounds
 * come quickly at first and whenever this peer is left alone. Each also compares views with one peer picked at random.
 */
export class Seeker {
  readonly roundEnded = new Signal()
  /** How many peers the last look-up found under the topic. */
  announced = 0
  readonly #parts: SeekerParts
  readonly #known = new Map<PeerId, Contact>()
  readonly #calling = new Set<PeerId>()
  readonly #rounds: Job
  #pause = FIRST_PAUSE_MS

  constructor(parts: SeekerParts) {
    this.#parts = parts
    this.#rounds = new Job(parts.environment, 'seek', () => this.#round())
    this.#rounds.soon()
    parts.neighbours.added.on(({ peer }) => {
      const entry = parts.view.alive.get(peer)
      if (entry) this.#learn(entry)
    })
    parts.neighbours.removed.on(() => {
      if (parts.neighbours.size === 0) this.#hurry()
    })
  }

  /** Members worth dialling at the next start, the most recently linked last. */
  get contacts(): Contact[] {
    return [...this.#known.values()]
  }

  suggest(contacts: readonly Contact[]): void {
    for (const contact of contacts) this.#learn(contact)
    this.#hurry()
  }

  stop(): void {
    this.#rounds.stop()
  }

  #learn({ peer, addresses }: Contact): void {
    if (peer !== this.#parts.resolver.self) remember(this.#known, peer, { peer, addresses }, MAX_KNOWN_CONTACTS)
  }

  #hurry(): void {
    this.#pause = FIRST_PAUSE_MS
    this.#rounds.soon()
  }

  async #round(): Promise<number> {
    const { view, neighbours, environment } = this.#parts
    if (view.isRendezvous || neighbours.size === 0) {
      await within(Promise.all([this.#callKnown(), this.#callAnnounced()]), ROUND_MS, environment.clock)
      this.roundEnded.emit()
    }
    const pause = this.#pause
    this.#pause = Math.min(2 * pause, neighbours.size === 0 ? LONGEST_PAUSE_ALONE_MS : LONGEST_PAUSE_MS)
    return pause * (0.75 + environment.random.fraction() / 4)
  }

  async #callKnown(): Promise<unknown> {
    const { view, neighbours, environment } = this.#parts
    const strangers = this.contacts.filter((contact) => this.#isStranger(contact))
    const chosen = [
      ...sample(strangers, neighbours.size === 0 ? CALLS_PER_ROUND : 1, environment.random),
      ...sample(view.alive.values(), 1, environment.random),
    ]
    return Promise.all(chosen.map((contact) => this.#call(contact)))
  }

  async #callAnnounced(): Promise<unknown> {
    const found = new Set<PeerId>()
    const calls: Promise<void>[] = []
    await this.#parts.resolver.topic.lookup((contact) => {
      if (found.has(contact.peer) || contact.peer === this.#parts.resolver.self) return
      found.add(contact.peer)
      if (calls.length < CALLS_PER_ROUND && this.#isStranger(contact)) calls.push(this.#call(contact))
    })
    this.announced = found.size
    return Promise.all(calls)
  }

  #isStranger({ peer }: Contact): boolean {
    const { view, neighbours, resolver } = this.#parts
    const link = resolver.linkTo(peer)
    if (this.#calling.has(peer) || (link && neighbours.has(link))) return false
    return !view.alive.has(peer) || neighbours.size === 0
  }

  async #call(contact: Contact): Promise<void> {
    const { resolver, gossip, environment } = this.#parts
    if (contact.peer === resolver.self || this.#calling.has(contact.peer) || this.#calling.size === MAX_CALLS_AT_ONCE)
      return
    this.#calling.add(contact.peer)
    try {
      await gossip.compareWith(await resolver.connect(contact))
    } catch (error) {
      report(environment, 'seek', error)
    }
    this.#calling.delete(contact.peer)
  }
}
