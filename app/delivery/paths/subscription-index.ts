import { type Outline, type Wants, wantsOf } from './outline.js'
import { PathIndex } from './path-index.js'
import type { Subscription } from './subscription.js'

/** The automaton only grows, so it is built anew once it has this many more removed subscriptions than live ones. */
const SLACK = 256

interface Entry<Item> {
  readonly item: Item
  isRemoved: boolean
  /** A bit for each of its paths that the outline has, as of `walk`. */
  found: number
  walk: number
}

/** Finds the subscriptions that want an outline, at a cost that follows those and not all. */
export class SubscriptionIndex<Item extends Subscription> {
  wants: Wants = 0
  readonly #entries = new Map<string, Entry<Item>>()
  #paths = new PathIndex<{ entry: Entry<Item>; bit: number }>()
  #removed = 0
  #walks = 0

  get size(): number {
    return this.#entries.size
  }

  has({ key }: Subscription): boolean {
    return this.#entries.has(key)
  }

  *[Symbol.iterator](): Iterator<Item> {
    for (const { item } of this.#entries.values()) yield item
  }

  add(item: Item): void {
    const entry = { item, isRemoved: false, found: 0, walk: 0 }
    this.#entries.set(item.key, entry)
    this.#index(entry)
  }

  remove({ key }: Subscription): void {
    const entry = this.#entries.get(key)
    if (!entry) return
    entry.isRemoved = true
    this.#entries.delete(key)
    if (++this.#removed <= this.#entries.size + SLACK) return
    this.#paths = new PathIndex()
    this.#removed = 0
    this.wants = 0
    for (const each of this.#entries.values()) this.#index(each)
  }

  /** Offers each one that wants the outline to `isEnough`, until that gives true. Says whether it did. */
  some(outline: Outline, isEnough: (item: Item) => boolean = () => true): boolean {
    const walk = ++this.#walks
    return this.#paths.walk(outline, [0], ({ entry, bit }) => {
      const before = entry.walk === walk ? entry.found : 0
      if (entry.isRemoved || (before & bit) !== 0) return false
      entry.walk = walk
      entry.found = before | bit
      return entry.found === (1 << entry.item.paths.length) - 1 && isEnough(entry.item)
    })
  }

  #index(entry: Entry<Item>): void {
    const { paths } = entry.item
    this.wants |= wantsOf(paths)
    for (const [at, path] of paths.entries()) this.#paths.add(path, { entry, bit: 1 << at })
  }
}
