import type { Chore } from '../../../protocols/job.js'
import type { Changes } from '../paths/delta.js'
import type { Subscription } from '../paths/subscription.js'
import { SubscriptionSet } from '../paths/subscription-set.js'
import type { Advertisement } from './advertisement.js'
import { isWithinDegree, type Merger, Proposals, RULES } from './merging.js'
import { SubscriptionTree } from './subscription-tree.js'

/** One pass of merging looks at no more subscriptions than this. */
const MAX_CONSIDERED = 50_000

/** Decides which subscriptions cross one link: those that overlap what lies beyond it, less the covered, merged. */
export class Gate {
  readonly #advertisement: Advertisement | undefined
  readonly #tree = new SubscriptionTree()
  /** Those that overlap, and the mergers. A merger may equal one of the former. */
  readonly #members = new SubscriptionSet()
  readonly #dormant = new Map<string, Subscription>()
  readonly #mergers = new Map<string, Merger>()
  readonly #mergerOfPart = new Map<string, Merger>()
  /** The length of the advertisement that `outgoing` is right for. */
  accounted = 0

  /** Without an advertisement, anything may lie beyond. */
  constructor(advertisement: Advertisement | undefined) {
    this.#advertisement = advertisement
    this.#members.feed(this.#tree)
  }

  get outgoing(): SubscriptionSet {
    return this.#tree.roots
  }

  /** Takes in the changes, and whatever the advertisement has gained. */
  *update({ added, removed }: Changes): Chore {
    const length = this.#advertisement?.nestings.length ?? 0
    for (const subscription of length > this.accounted ? [...this.#dormant.values(), ...added] : added) {
      if (this.#advertisement?.overlaps(subscription) === false) this.#dormant.set(subscription.key, subscription)
      else {
        this.#dormant.delete(subscription.key)
        this.#members.add(subscription)
      }
      yield
    }
    this.accounted = length
    for (const subscription of removed) {
      if (!this.#dormant.delete(subscription.key)) this.#members.remove(subscription)
      this.#dissolve(this.#mergerOfPart.get(subscription.key))
      yield
    }
  }

  /** Makes the mergers whose imperfect degree is within the bound, and undoes those that no longer are. */
  *merge(bound: number): Chore {
    const advertisement = this.#advertisement
    if (!advertisement) return
    for (const merger of [...this.#mergers.values()]) {
      if (!isWithinDegree(merger, advertisement, bound)) this.#dissolve(merger)
      yield
    }
    const isFree = (part: Subscription): boolean =>
      this.outgoing.has(part) && !this.#mergers.has(part.key) && !this.#mergerOfPart.has(part.key)
    for (const rule of RULES) {
      const proposals = new Proposals(rule)
      for (const subscription of [...this.outgoing].filter(isFree).slice(0, MAX_CONSIDERED)) {
        proposals.consider(subscription)
        yield
      }
      for (const merger of proposals.mergers(isFree)) {
        if (!this.#mergers.has(merger.key) && isWithinDegree(merger, advertisement, bound)) this.#adopt(merger)
        yield
      }
    }
  }

  #adopt(merger: Merger): void {
    this.#mergers.set(merger.key, merger)
    for (const { key } of merger.parts) this.#mergerOfPart.set(key, merger)
    this.#members.add(merger)
  }

  #dissolve(merger: Merger | undefined): void {
    if (!merger) return
    this.#mergers.delete(merger.key)
    for (const { key } of merger.parts) this.#mergerOfPart.delete(key)
    this.#members.remove(merger)
  }
}
