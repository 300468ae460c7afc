import { batches } from '../collections.js'
import type { PeerId } from '../endpoint/transport.js'
import { type Environment, ignore } from '../environment.js'
import { Job } from '../job.js'
import type { Link } from '../resolver/link.js'
import { defineQuery } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import * as wire from '../wire.js'
import type { Neighbours } from './neighbours.js'
import { bucketOf, MAX_VIEW_ENTRIES, type PeerView, VIEW_BUCKETS, type ViewEntry, viewEntryCodec } from './peer-view.js'

/** News is gathered for this long before it is passed on. */
const NEWS_DELAY_MS = 50

const entries = wire.list(viewEntryCodec, MAX_VIEW_ENTRIES + 1)
const digests = wire.list(wire.uint32, VIEW_BUCKETS)
const COMPARE = defineQuery('view.compare', digests, wire.struct({ digests, entries }))
const NEWS = defineQuery('view.news', entries, wire.nothing)

/** Keeps views alike in two ways: changes are passed on to neighbours at once, and any two peers can compare. */
export class Gossip {
  readonly #view: PeerView
  readonly #neighbours: Neighbours
  readonly #self: PeerId
  readonly #spreading: Job
  readonly #news = new Map<PeerId, { entry: ViewEntry; source: PeerId }>()

  constructor(resolver: Resolver, view: PeerView, neighbours: Neighbours, environment: Environment) {
    this.#view = view
    this.#neighbours = neighbours
    this.#self = resolver.self
    this.#spreading = new Job(environment, 'gossip', () => this.spread())
    resolver.handle(COMPARE, (theirs) => ({ digests: view.digests, entries: this.#differingFrom(theirs) }))
    resolver.handle(NEWS, (news, from) => void view.merge(news, from.peer))
    view.changed.on(({ entries, source }) => {
      for (const entry of entries) this.#news.set(entry.peer, { entry, source })
    })
    view.triggers(this.#spreading, NEWS_DELAY_MS)
  }

  /** Leaves both ends with all that either knew. */
  async compareWith(link: Link): Promise<void> {
    const theirs = await link.ask(COMPARE, this.#view.digests)
    this.#view.merge(theirs.entries, link.peer)
    const ours = this.#differingFrom(theirs.digests)
    if (ours.length > 0) await link.ask(NEWS, ours)
  }

  /** Passes on the news now. An edge peer speaks only of itself. */
  spread(): undefined {
    const news = [...this.#news.values()].filter(({ entry }) => this.#view.isRendezvous || entry.peer === this.#self)
    this.#news.clear()
    for (const link of this.#neighbours) {
      const unheard = news.filter(({ source }) => source !== link.peer).map(({ entry }) => entry)
      // What is lost here shows up in the digests at the next lease renewal.
      for (const batch of batches(unheard, MAX_VIEW_ENTRIES)) link.ask(NEWS, batch).catch(ignore)
    }
  }

  stop(): void {
    this.#spreading.stop()
  }

  #differingFrom(theirs: readonly number[]): ViewEntry[] {
    const differs = this.#view.digests.map((digest, bucket) => digest !== theirs[bucket])
    if (!differs.includes(true)) return []
    return [...this.#view.alive.values(), ...this.#view.departed].filter(({ peer }) => differs[bucketOf(peer)])
  }
}
