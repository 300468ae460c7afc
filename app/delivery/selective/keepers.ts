import { remember } from '../../../protocols/collections.js'
import type { PeerId } from '../../../protocols/endpoint/transport.js'
import type { Clock } from '../../../protocols/environment.js'
import { noAnswer } from '../../../protocols/errors.js'
import { within } from '../../../protocols/job.js'
import type { PeerGroup } from '../../../protocols/peer-group.js'
import type { Link } from '../../../protocols/resolver/link.js'

const REACH_MS = 4000
/** A peer that could not be reached is not dialled again for this long. */
const SHUN_MS = 10_000
const MAX_SHUNNED = 1024

/** Who holds an author's documents when not every member does: two rendezvous peers, and the author. */
export class Keepers {
  readonly #network: PeerGroup
  readonly #clock: Clock
  readonly #shunnedUntil = new Map<PeerId, number>()

  constructor(network: PeerGroup, clock: Clock) {
    this.#network = network
    this.#clock = clock
  }

  /** Whether this peer has to hold all of them, wanted or not. */
  keepsFor(author: PeerId): boolean {
    const { resolver, rendezvous } = this.#network
    if (author === resolver.self) return true
    if (!rendezvous.view.isRendezvous) return false
    // An edge peer that cannot reach its keepers takes a lease elsewhere, and needs its acknowledgements from there.
    const link = resolver.linkTo(author)
    const client = link && rendezvous.leases.clients.get(link)
    return (
      (client !== undefined && client.kind !== 'rendezvous') || rendezvous.keepersOf(author).includes(resolver.self)
    )
  }

  /** Links to the keepers and then the author, each made only when it is asked for. */
  async *linksFor(author: PeerId): AsyncGenerator<Link> {
    const { resolver, rendezvous, presence } = this.#network
    const isLinked = (peer: PeerId): number => Number(resolver.linkTo(peer) !== undefined)
    for (const peer of [...rendezvous.keepersOf(author).toSorted((a, b) => isLinked(b) - isLinked(a)), author]) {
      if (peer === resolver.self) continue
      const isShunned = !isLinked(peer) && this.#clock.elapsed() < (this.#shunnedUntil.get(peer) ?? 0)
      const link = isShunned ? undefined : await within(presence.reach(peer).catch(noAnswer), REACH_MS, this.#clock)
      if (link) yield link
      else if (!isShunned) remember(this.#shunnedUntil, peer, this.#clock.elapsed() + SHUN_MS, MAX_SHUNNED)
    }
  }
}
