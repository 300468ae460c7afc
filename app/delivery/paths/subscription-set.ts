import { Signal } from '../../../protocols/signal.js'
import type { Subscription } from './subscription.js'

/** Distinct subscriptions. One that was added several times stays until it has been removed as often. */
export class SubscriptionSet implements Iterable<Subscription> {
  readonly added = new Signal<Subscription>()
  readonly removed = new Signal<Subscription>()
  readonly #entries = new Map<string, { subscription: Subscription; count: number }>()

  get size(): number {
    return this.#entries.size
  }

  has({ key }: Subscription): boolean {
    return this.#entries.has(key)
  }

  *[Symbol.iterator](): Iterator<Subscription> {
    for (const { subscription } of this.#entries.values()) yield subscription
  }

  add(subscription: Subscription): void {
    const known = this.#entries.get(subscription.key)
    if (known) known.count++
    else {
      this.#entries.set(subscription.key, { subscription, count: 1 })
      this.added.emit(subscription)
    }
  }

  remove({ key }: Subscription): void {
    const known = this.#entries.get(key)
    if (!known || --known.count > 0) return
    this.#entries.delete(key)
    this.removed.emit(known.subscription)
  }

  /** Keeps `other` supplied with these, until the function that it gives is called. That does not take them back. */
  feed(other: Pick<SubscriptionSet, 'add' | 'remove'>): () => void {
    for (const subscription of this) other.add(subscription)
    const cancels = [this.added.on((each) => other.add(each)), this.removed.on((each) => other.remove(each))]
    return () => {
      for (const cancel of cancels) cancel()
    }
  }
}
