import { parseNumber } from '../../xpath/values.js'
import { foldCase } from '../../xpath/words.js'
import { covers } from '../paths/covering.js'
import type { Outline, OutlineNode } from '../paths/outline.js'
import { ANY, type Path, readsField, type Subscription } from '../paths/subscription.js'
import { SubscriptionIndex } from '../paths/subscription-index.js'
import { witnessOf } from '../paths/value-test.js'

/** Only so much of a constant is cut into trigrams. Covering that hangs on the rest is missed, which is safe. */
const INDEXED_CHARACTERS = 40
const NONE: ReadonlySet<never> = new Set()

/** Finds the subscriptions that cover a given one, and those that it covers, without going through all. */
export class CoverIndex<Item extends Subscription> {
  readonly items = new Set<Item>()
  readonly #matcher = new SubscriptionIndex<Item>()
  readonly #byFeature = new Map<string, Set<Item>>()

  add(item: Item): void {
    this.items.add(item)
    this.#matcher.add(item)
    for (const feature of item.paths.flatMap(featuresOffered))
      this.#byFeature.set(feature, (this.#byFeature.get(feature) ?? new Set<Item>()).add(item))
  }

  remove(item: Item): void {
    this.items.delete(item)
    this.#matcher.remove(item)
    for (const feature of item.paths.flatMap(featuresOffered)) {
      const having = this.#byFeature.get(feature)
      if (having?.delete(item) && having.size === 0) this.#byFeature.delete(feature)
    }
  }

  /** Up to `limit` of them. Whatever covers a subscription also matches a document made to fit it. */
  covering(narrow: Subscription, limit: number): Item[] {
    const found: Item[] = []
    this.#matcher.some(specimenOf(narrow), (wide) => covers(wide, narrow) && found.push(wide) === limit)
    return found
  }

  coveredBy(wide: Subscription): Item[] {
    const sets = wide.paths
      .flatMap(featuresNeeded)
      .map((feature): ReadonlySet<Item> => this.#byFeature.get(feature) ?? NONE)
    const [rarest = this.items, ...others] = sets.sort((a, b) => a.size - b.size)
    const found: Item[] = []
    for (const item of rarest) if (others.every((set) => set.has(item)) && covers(wide, item)) found.push(item)
    return found
  }
}

/** Each path as a chain of its own. A nameless element stands in for `*` and within `//`. */
function specimenOf({ paths }: Subscription): Outline {
  const nodes = paths.flatMap((path): OutlineNode[] => {
    const names = path.steps.flatMap(({ name, isDeep }) => [...(isDeep ? [''] : []), name === ANY ? '' : name])
    const fields = readsField(path) ? [{ field: path.field, values: path.test ? [witnessOf(path.test)] : [] }] : []
    return names.map((name, at) => ({ name, size: names.length - at, fields: at === names.length - 1 ? fields : [] }))
  })
  return [{ name: '', size: nodes.length + 1, fields: [] }, ...nodes]
}

/** What any path that this one covers must offer. */
function featuresNeeded(path: Path): string[] {
  const { test } = path
  if (test && 'needle' in test) return [...structureOf(path), ...trigramsOf(test.needle)]
  return test?.test === '=' ? [...structureOf(path), `= ${test.value}`] : structureOf(path)
}

function featuresOffered(path: Path): string[] {
  const { test } = path
  if (test?.test !== '=' || typeof test.value === 'number') return featuresNeeded(path)
  return [...featuresNeeded(path), `= ${parseNumber(test.value)}`, ...trigramsOf(test.value)]
}

/** Names, the pairs of them that are parent and child, and the field. */
function structureOf(path: Path): string[] {
  const features = readsField(path) ? [`. ${path.field}`] : []
  let parent = ''
  for (const { name, isDeep } of path.steps) {
    if (name !== ANY) features.push(name)
    if (name !== ANY && parent !== ANY && !isDeep) features.push(`${parent}/${name}`)
    parent = name
  }
  return features
}

function trigramsOf(constant: string): string[] {
  const text = foldCase(constant).slice(0, INDEXED_CHARACTERS)
  return Array.from({ length: text.length - 2 }, (_, at) => `~ ${text.slice(at, at + 3)}`)
}
