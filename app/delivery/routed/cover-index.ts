import { append } from '../../../protocols/collections.js'
import { withRoom } from '../../filter/flat.js'
import { covers } from '../paths/covering.js'
import type { Subscription } from '../paths/subscription.js'
import { type Feature, featuresOf } from './features.js'

/** A search gives up after this many candidates have failed. Covering that is missed costs room, never a document. */
const MAX_FAILURES = 512
/** The index is built anew once it has this many more removed subscriptions than live ones. */
const SLACK = 256
/** Every subscription needs and offers it. */
const COMMON: Feature = -1
/** A Bloom filter of features is this many numbers. */
const WORDS = 4

/** Finds the subscriptions that cover a given one, and those that it covers, without going through all. */
export class CoverIndex<Item extends Subscription> {
  readonly #slots = new Map<Item, number>()
  /** By slot. A removed one leaves a gap. */
  #items: (Item | undefined)[] = []
  /** The Bloom filters of what each slot needs and offers, `WORDS` numbers to a slot. */
  #needs: Int32Array = new Int32Array(WORDS)
  #offers: Int32Array = new Int32Array(WORDS)
  /** Each slot under just one of the features that it needs, and under all that it offers. */
  readonly #needing = new Map<Feature, number[]>()
  readonly #offering = new Map<Feature, number[]>()

  /** Up to `limit` that cover the item. If none does, it is added, and those that it covers are taken out. */
  offer(item: Item, limit: number): { covering: Item[]; covered: Item[] } {
    const features = featuresOf(item)
    const covering = this.#covering(item, features.offered, limit)
    if (covering.length > 0) return { covering, covered: [] }
    const covered = this.#coveredBy(item, features.needed)
    for (const each of covered) this.remove(each)
    this.#add(item, features)
    return { covering, covered }
  }

  remove(item: Item): void {
    const slot = this.#slots.get(item)
    if (slot === undefined) return
    this.#items[slot] = undefined
    this.#slots.delete(item)
    if (this.#items.length <= 2 * this.#slots.size + SLACK) return
    this.#items = []
    this.#needing.clear()
    this.#offering.clear()
    for (const each of this.#slots.keys()) this.#add(each, featuresOf(each))
  }

  #add(item: Item, { needed, offered }: ReturnType<typeof featuresOf>): void {
    const slot = this.#items.push(item) - 1
    this.#slots.set(item, slot)
    this.#needs = withRoom(this.#needs, (slot + 1) * WORDS)
    this.#offers = withRoom(this.#offers, (slot + 1) * WORDS)
    this.#needs.set(bloomOf(needed), slot * WORDS)
    this.#offers.set(bloomOf(offered), slot * WORDS)
    append(this.#needing, this.#rarestOf(needed), slot)
    for (const feature of [COMMON, ...offered])
      if (this.#offering.get(feature)?.at(-1) !== slot) append(this.#offering, feature, slot)
  }

  #rarestOf(features: readonly Feature[]): Feature {
    let [rarest, least] = [COMMON, Infinity]
    for (const feature of features) {
      const count = this.#offering.get(feature)?.length ?? 0
      if (count < least) [rarest, least] = [feature, count]
    }
    return rarest
  }

  #covering(narrow: Item, offered: readonly Feature[], limit: number): Item[] {
    const [bloom, needs] = [bloomOf(offered), this.#needs]
    const found: Item[] = []
    let failures = 0
    for (const feature of new Set([COMMON, ...offered])) {
      for (const slot of this.#needing.get(feature) ?? []) {
        const wide = isWithin(needs, slot * WORDS, bloom, 0) && this.#items[slot]
        if (wide && (covers(wide, narrow) ? found.push(wide) === limit : ++failures === MAX_FAILURES)) return found
      }
    }
    return found
  }

  #coveredBy(wide: Item, needed: readonly Feature[]): Item[] {
    const [bloom, offers] = [bloomOf(needed), this.#offers]
    const found: Item[] = []
    let failures = 0
    for (const slot of this.#offering.get(this.#rarestOf(needed)) ?? []) {
      const narrow = isWithin(bloom, 0, offers, slot * WORDS) && this.#items[slot]
      if (narrow && covers(wide, narrow)) found.push(narrow)
      else if (narrow && ++failures > MAX_FAILURES * (found.length + 1)) break
    }
    return found
  }
}

function bloomOf(features: readonly Feature[]): Int32Array {
  const bloom = new Int32Array(WORDS)
  for (const feature of features) {
    const word = (feature >>> 5) % WORDS
    bloom[word] = (bloom[word] ?? 0) | (1 << feature)
  }
  return bloom
}

function isWithin(inner: Int32Array, innerAt: number, outer: Int32Array, outerAt: number): boolean {
  for (let word = 0; word < WORDS; word++)
    if (((inner[innerAt + word] ?? 0) & ~(outer[outerAt + word] ?? 0)) !== 0) return false
  return true
}
