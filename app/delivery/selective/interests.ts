import type { Cancel } from '../../../protocols/environment.js'
import type { ActiveFilter } from '../../peer/examining/examiner.js'
import type { Filters } from '../../peer/filters.js'
import { parseFilter } from '../../xpath/parser.js'
import { EVERYTHING, type Subscription } from '../paths/subscription.js'
import { SubscriptionSet } from '../paths/subscription-set.js'
import { widen } from '../paths/widen.js'

/** This peer's active filters for one group, as subscriptions. */
export class Interests {
  readonly subscriptions = new SubscriptionSet()
  /** How many changes to filters have changed the subscriptions so far. */
  changes = 0
  readonly stop: Cancel
  readonly #group: string
  readonly #byFilter = new Map<number, readonly Subscription[]>()

  constructor(filters: Filters, group: string) {
    this.#group = group
    for (const filter of filters.active) this.#apply(filter)
    this.stop = filters.changed.on((change) => this.#apply(change))
  }

  /** Whether this peer wants any document at all, if that is the same for every one. */
  get verdictOnAll(): boolean | undefined {
    return this.subscriptions.size === 0 ? false : this.subscriptions.has(EVERYTHING) || undefined
  }

  #apply(change: ActiveFilter | number): void {
    const id = typeof change === 'number' ? change : change.id
    const isOurs = typeof change !== 'number' && (change.group ?? this.#group) === this.#group
    const after = isOurs ? widen(parseFilter(change.xpath, { namespaces: change.namespaces }).expression) : []
    const { subscriptions } = this
    const sizeBefore = subscriptions.size
    for (const subscription of after) subscriptions.add(subscription)
    const sizeBetween = subscriptions.size
    for (const subscription of this.#byFilter.get(id) ?? []) subscriptions.remove(subscription)
    if (sizeBetween !== sizeBefore || sizeBetween !== subscriptions.size) this.changes++
    if (isOurs) this.#byFilter.set(id, after)
    else this.#byFilter.delete(id)
  }
}
