import { batches } from '../../../protocols/collections.js'
import type { DocumentAdvertisement } from '../../../protocols/discovery/advertisement.js'
import type { PeerId } from '../../../protocols/endpoint/transport.js'
import { ignore } from '../../../protocols/environment.js'
import { noAnswer } from '../../../protocols/errors.js'
import { Job, within } from '../../../protocols/job.js'
import type { Link } from '../../../protocols/resolver/link.js'
import type { Sifter, SifterParts } from '../selective/courier.js'
import type { Edition } from '../selective/outlines.js'
import type { Nesting } from './advertisement.js'
import { Broker } from './broker.js'
import { type Branch, branchOf } from './broker-tree.js'
import { ADVERTISE, NESTINGS_PER_MESSAGE, type Standing, type Verdict, WIDENED } from './messages.js'
import { Uplink } from './uplink.js'

/** How long a verdict is waited for, before others are asked or the documents are read. */
const PATIENCE_MS = 8000
/** How often the uplinks are checked against the tree when nothing is known to have changed. */
const REVIEW_MS = 5000

/**
 * Routed delivery (Li, Hou and Jacobsen). Subscriptions travel along a tree of rendezvous peers toward the
 * advertisements that they overlap. As the records come the other way, each peer asks its neighbour on that side which
 * documents its subscriptions want. The answer covers all that it subscribed to before asking, so there is no race.
 */
export class Router implements Sifter {
  readonly #parts: SifterParts
  readonly #broker: Broker
  readonly #review: Job
  #uplinks: Uplink[] = []
  #branch: Branch | undefined
  #acknowledged = 0

  constructor(parts: SifterParts) {
    const { network, outlines, context, group } = parts
    const { view, leases } = network.rendezvous
    this.#parts = parts
    this.#broker = new Broker(network.resolver, outlines)
    this.#broker.declare(context.store.groups.nestings(group))
    this.#review = new Job(context.environment, 'follow the broker tree', () => this.#connect())
    view.changed.on(() => {
      this.#branch = undefined
    })
    view.triggers(this.#review, 0)
    leases.changed.on(() => this.#review.soon())
    leases.companions.push(() => [this.#place.parent].filter((peer) => peer !== undefined))
    network.resolver.handle(WIDENED, (_, from) => void this.#find(from, 'broker')?.listen())
  }

  get acknowledged(): number {
    const { network, interests } = this.#parts
    const marks = this.#upstream().map((peer) => this.#uplinks.find(isMemberAt(peer))?.acknowledged ?? 0)
    if (marks.length > 0 || network.rendezvous.view.isRendezvous)
      this.#acknowledged = Math.max(this.#acknowledged, Math.min(interests.changes, ...marks))
    return this.#acknowledged
  }

  get routingTable(): number {
    return this.#broker.tableSize
  }

  advertise(nestings: readonly Nesting[]): void {
    this.#broker.declare(nestings)
    for (const { standing, link } of this.#uplinks) if (standing === 'leaf') declareTo(link, nestings)
  }

  sourceOf(author: PeerId): PeerId | undefined {
    const { rendezvous } = this.#parts.network
    if (!rendezvous.view.isRendezvous) return this.#upstream()[0]
    const [source] = rendezvous.view.alive.has(author) ? [author] : rendezvous.keepersOf(author)
    return source && this.#place.towards(source)
  }

  async unwanted(author: PeerId, advertisements: readonly DocumentAdvertisement[]): Promise<DocumentAdvertisement[]> {
    const { interests, keepers } = this.#parts
    const verdictOnAll = interests.verdictOnAll
    if (verdictOnAll) return []
    const unwanted: DocumentAdvertisement[] = []
    let open = advertisements
    const ask = async (uplink: Uplink): Promise<void> => {
      const verdicts = await this.#sift(uplink, open)
      unwanted.push(...open.filter((_, at) => verdicts[at] === 'unwanted'))
      open = open.filter((_, at) => (verdicts[at] ?? 'unknown') === 'unknown')
    }

    const uplink = this.#uplinks.find(isMemberAt(this.sourceOf(author)))
    if (uplink && (uplink.standing === 'broker' || verdictOnAll === undefined)) {
      const { epoch } = this.#broker
      await ask(uplink)
      if (uplink.standing === 'broker') this.#broker.noteSkipped(unwanted, { peer: uplink.peer, epoch })
    }
    if (verdictOnAll === false) return [...unwanted, ...open]
    // After an absence, a change of filters or a break in the tree, only those who hold the documents can tell.
    for await (const link of open.length > 0 ? keepers.linksFor(author) : []) {
      await ask(this.#find(link, 'guest') ?? this.#open(link, 'guest'))
      if (open.length === 0) break
    }
    return unwanted
  }

  stop(): void {
    this.#review.stop()
    for (const uplink of this.#uplinks) uplink.close()
  }

  get #place(): Branch {
    const { resolver, rendezvous } = this.#parts.network
    this.#branch ??= branchOf(resolver.self, rendezvous.view.peers)
    return this.#branch
  }

  /** Those that this peer subscribes with: its neighbours in the tree, or for an edge peer one of its rendezvous peers. */
  #upstream(): readonly PeerId[] {
    const { view, leases } = this.#parts.network.rendezvous
    return view.isRendezvous ? this.#place.neighbours : leases.held.slice(0, 1).map(({ peer }) => peer)
  }

  #connect(): number {
    const { network, context, group } = this.#parts
    const standing = network.rendezvous.view.isRendezvous ? 'broker' : 'leaf'
    const links = this.#upstream().flatMap((peer) => network.resolver.linkTo(peer) ?? [])
    for (const uplink of this.#uplinks)
      if (uplink.standing !== 'guest' && !(uplink.standing === standing && links.includes(uplink.link))) uplink.close()
    this.#uplinks = this.#uplinks.filter(({ isClosed }) => !isClosed)
    for (const link of links.filter((each) => !this.#find(each, standing))) {
      this.#open(link, standing)
      if (standing === 'leaf') declareTo(link, context.store.groups.nestings(group))
    }
    return REVIEW_MS
  }

  #find(link: Link, standing: Standing): Uplink | undefined {
    return this.#uplinks.find((uplink) => uplink.link === link && uplink.standing === standing && !uplink.isClosed)
  }

  #open(link: Link, standing: Standing): Uplink {
    const { context, interests } = this.#parts
    const { environment, tuning } = context
    const uplink = new Uplink(link, standing, {
      environment,
      interests,
      broker: this.#broker,
      imperfectDegree: tuning.imperfectDegree,
    })
    this.#uplinks.push(uplink)
    return uplink
  }

  async #sift(uplink: Uplink, editions: readonly Edition[]): Promise<readonly Verdict[]> {
    return (
      (await within(uplink.sift(editions).catch(noAnswer), PATIENCE_MS, this.#parts.context.environment.clock)) ?? []
    )
  }
}

function isMemberAt(peer: PeerId | undefined): (uplink: Uplink) => boolean {
  return (uplink) => uplink.peer === peer && uplink.standing !== 'guest' && !uplink.isClosed
}

/** If this is lost, the documents widen the advertisement themselves. */
function declareTo(link: Link, nestings: readonly Nesting[]): void {
  for (const batch of batches(nestings, NESTINGS_PER_MESSAGE)) link.ask(ADVERTISE, batch).catch(ignore)
}
