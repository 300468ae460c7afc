import { remember } from '../../../protocols/collections.js'
import type { PeerId } from '../../../protocols/endpoint/transport.js'
import { type Cancel, ignore } from '../../../protocols/environment.js'
import { ProtocolError } from '../../../protocols/errors.js'
import type { Link } from '../../../protocols/resolver/link.js'
import type { Resolver } from '../../../protocols/resolver/resolver.js'
import type { Changes } from '../paths/delta.js'
import { EVERYTHING, type Subscription } from '../paths/subscription.js'
import { SubscriptionIndex } from '../paths/subscription-index.js'
import type { SubscriptionSet } from '../paths/subscription-set.js'
import { type Edition, editionKey, type Outlined, type Outlines } from '../selective/outlines.js'
import { Advertisement, type Nesting, nestingsOfOutline } from './advertisement.js'
import {
  ADVERTISE,
  LEAVE,
  NESTINGS_PER_MESSAGE,
  SIFT,
  type Standing,
  SUBSCRIBE,
  type Verdict,
  WIDENED,
} from './messages.js'

/** A table that would go beyond either limit wants everything instead. */
export const MAX_TABLE_SIZE = 200_000
const MAX_SUBSCRIPTIONS = 1_000_000
const MAX_REMEMBERED_SKIPS = 50_000

/** What one neighbour wants from this peer. */
interface Table {
  readonly link: Link
  readonly standing: Standing
  readonly index: SubscriptionIndex<Subscription>
  /** What a broker is told may come from here. */
  readonly advertisement: Advertisement | undefined
  /** The epoch at which it last gained a subscription. */
  widenedAt: number
  isOverfull: boolean
  /** Whether it has been told of nestings that it has yet to ask for. */
  isNudged: boolean
  readonly close: Cancel
}

/** The way toward one neighbouring broker. */
export interface Outlet {
  readonly peer: PeerId
  readonly demand: SubscriptionSet
  readonly advertisement: Advertisement | undefined
}

/** Keeps the neighbours' routing tables, and tells each which documents it can do without. */
export class Broker {
  /** Counts the times that some table has gained a subscription. */
  epoch = 0
  readonly #outlines: Outlines
  readonly #tables = new Map<Link, Map<Standing, Table>>()
  readonly #outlets = new Set<Outlet>()
  /** What this peer and its edge peers have declared. */
  readonly #declared = new Advertisement()
  /** Documents that this peer did not fetch, since a neighbour found that nobody on this side wanted them at an epoch. */
  readonly #skips = new Map<string, { peer: PeerId; epoch: number }>()
  #subscriptions = 0

  constructor(resolver: Resolver, outlines: Outlines) {
    this.#outlines = outlines
    resolver.handle(SUBSCRIBE, ({ standing, ...changes }, from) => {
      if (from.isOpen) this.#change(this.#tables.get(from)?.get(standing) ?? this.#open(from, standing), changes)
      return undefined
    })
    resolver.handle(LEAVE, (standing, from) => void this.#tables.get(from)?.get(standing)?.close())
    resolver.handle(ADVERTISE, (nestings) => void this.declare(nestings))
    resolver.handle(SIFT, async ({ standing, nestingsKnown, editions }, from) => {
      const table = this.#tables.get(from)?.get(standing)
      if (!table) throw new ProtocolError('REFUSED', 'there is no routing table for this link')
      const verdicts = await this.#sift(table, editions)
      table.isNudged = false
      return {
        verdicts,
        nestings: table.advertisement?.nestings.slice(nestingsKnown, nestingsKnown + NESTINGS_PER_MESSAGE) ?? [],
      }
    })
  }

  get tableSize(): number {
    return this.#subscriptions
  }

  /** From now on the outlet gets what all other neighbours want, and they hear what lies beyond it. */
  attach(outlet: Outlet): Cancel {
    this.#outlets.add(outlet)
    for (const table of this.#allTables())
      if (leadsTo(table, outlet.peer)) for (const subscription of table.index) outlet.demand.add(subscription)
    return () => void this.#outlets.delete(outlet)
  }

  declare(nestings: readonly Nesting[]): void {
    if (this.#declared.widen(nestings)) this.spread(nestings, undefined)
  }

  /** Passes an advertisement on along the tree, away from where it came from. */
  spread(nestings: readonly Nesting[], from: PeerId | undefined): void {
    for (const table of this.#allTables())
      if (table.link.peer !== from && table.advertisement?.widen(nestings)) nudge(table)
  }

  noteSkipped(editions: readonly Edition[], word: { peer: PeerId; epoch: number }): void {
    for (const edition of editions) remember(this.#skips, editionKey(edition), word, MAX_REMEMBERED_SKIPS)
  }

  #allTables(): Table[] {
    return [...this.#tables.values()].flatMap((tables) => [...tables.values()])
  }

  #open(link: Link, standing: Standing): Table {
    const tables = this.#tables.get(link) ?? new Map<Standing, Table>()
    const close = (): void => {
      stopWatching()
      for (const subscription of table.index) this.#count(table, subscription, 'remove')
      tables.delete(standing)
      if (tables.size === 0) this.#tables.delete(link)
    }
    const stopWatching = link.closed.on(close)
    const advertisement = standing === 'broker' ? new Advertisement() : undefined
    const table: Table = {
      ...{ link, standing, advertisement, close, index: new SubscriptionIndex() },
      ...{ widenedAt: ++this.epoch, isOverfull: false, isNudged: false },
    }
    this.#tables.set(link, tables.set(standing, table))
    advertisement?.widen(this.#declared.nestings)
    for (const outlet of this.#outlets)
      if (outlet.peer !== link.peer) advertisement?.widen(outlet.advertisement?.nestings ?? [])
    if (advertisement?.nestings.length) nudge(table)
    return table
  }

  #change(table: Table, { added, removed }: Changes): void {
    const { index } = table
    if (table.isOverfull) return
    table.isOverfull =
      index.size + added.length > MAX_TABLE_SIZE || this.#subscriptions + added.length > MAX_SUBSCRIPTIONS
    for (const subscription of table.isOverfull ? [EVERYTHING] : added) {
      if (index.has(subscription)) continue
      index.add(subscription)
      table.widenedAt = ++this.epoch
      this.#count(table, subscription, 'add')
    }
    for (const subscription of table.isOverfull ? [] : removed) {
      if (!index.has(subscription)) continue
      index.remove(subscription)
      this.#count(table, subscription, 'remove')
    }
  }

  #count(table: Table, subscription: Subscription, change: 'add' | 'remove'): void {
    this.#subscriptions += change === 'add' ? 1 : -1
    for (const { peer, demand } of this.#outlets) if (leadsTo(table, peer)) demand[change](subscription)
  }

  async #sift(table: Table, editions: readonly Edition[]): Promise<Verdict[]> {
    const { wants } = table.index
    const outlines = await this.#outlines.of(editions, wants)
    // A subscription that came meanwhile may read a field that these outlines lack.
    if ((table.index.wants & ~wants) !== 0) return editions.map(() => 'unknown')
    return editions.map((edition, at) => this.#judge(table, edition, outlines[at] ?? 'absent'))
  }

  #judge(table: Table, edition: Edition, outline: Outlined): Verdict {
    if (outline === 'vague') return 'wanted'
    if (outline === 'absent') {
      const skip = this.#skips.get(editionKey(edition))
      return skip && leadsTo(table, skip.peer) && skip.epoch >= table.widenedAt ? 'unwanted' : 'unknown'
    }
    table.advertisement?.widen(nestingsOfOutline(outline))
    return table.index.some(outline) ? 'wanted' : 'unwanted'
  }
}

/** Whether a table's subscriptions are passed on to that peer. */
function leadsTo({ standing, link }: Table, peer: PeerId): boolean {
  return standing !== 'guest' && link.peer !== peer
}

function nudge(table: Table): void {
  if (!table.isNudged) table.link.ask(WIDENED, undefined).catch(ignore)
  table.isNudged = true
}
