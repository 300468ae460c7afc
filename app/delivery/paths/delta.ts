import type { Subscription } from './subscription.js'

export interface Changes {
  readonly added: readonly Subscription[]
  readonly removed: readonly Subscription[]
}

/** How a set of subscriptions has changed since this was last taken. What came and went meanwhile leaves no trace. */
export class Delta {
  readonly #added = new Map<string, Subscription>()
  readonly #removed = new Map<string, Subscription>()

  add(subscription: Subscription): void {
    if (!this.#removed.delete(subscription.key)) this.#added.set(subscription.key, subscription)
  }

  remove(subscription: Subscription): void {
    if (!this.#added.delete(subscription.key)) this.#removed.set(subscription.key, subscription)
  }

  take(): Changes {
    const changes = { added: [...this.#added.values()], removed: [...this.#removed.values()] }
    this.#added.clear()
    this.#removed.clear()
    return changes
  }
}
