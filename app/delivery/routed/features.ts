import { mix, quickHash } from '../../../protocols/hashing.js'
import { parseNumber } from '../../xpath/values.js'
import { foldCase } from '../../xpath/words.js'
import { ANY, type Path, readsField, type Subscription } from '../paths/subscription.js'

/** Only so much of a constant is cut into trigrams. Covering that hangs on the rest is missed, which is safe. */
const INDEXED_CHARACTERS = 40
const MAX_DISTANCE = 3
const TOP = 1

/** The hash of something that a subscription asks for. One covers another only if that offers all that it needs. */
export type Feature = number

export function featuresOf({ paths }: Subscription): { needed: Feature[]; offered: Feature[] } {
  const needed = paths.flatMap((path) => [...structureOf(path), ...valueFeaturesOf(path)])
  return { needed, offered: needed.concat(paths.flatMap(impliedBy)) }
}

/** Small enough for V8 to keep unboxed. */
function combine(a: number, b: number): Feature {
  return mix(Math.imul(a, 31) + b) >>> 2
}

/** Each name, and its distance from the top and from the names just before it, where no `//` lies between. */
function structureOf({ steps }: Path): Feature[] {
  const features: Feature[] = []
  let run = [TOP]
  for (const { name, isDeep } of steps) {
    const hash = name === ANY ? 0 : quickHash(name)
    if (isDeep) run = []
    if (hash !== 0) features.push(combine(hash, 0))
    for (let at = 0; hash !== 0 && at < run.length; at++) {
      const [above = 0, distance] = [run[at], run.length - at]
      if (above === TOP || (above !== 0 && distance <= MAX_DISTANCE)) features.push(combine(above + distance, hash))
    }
    run.push(hash)
  }
  return features
}

function valueFeaturesOf(path: Path): Feature[] {
  const { test } = path
  if (!readsField(path)) return []
  if (test && 'needle' in test) return [...fieldFeaturesOf(path, ''), ...trigramsOf(test.needle)]
  return [...fieldFeaturesOf(path, ''), ...(test?.test === '=' ? fieldFeaturesOf(path, `=${test.value}`) : [])]
}

/** A text that must be equal also settles tests on its number and its words. */
function impliedBy(path: Path): Feature[] {
  const { test } = path
  if (test?.test !== '=' || typeof test.value === 'number') return []
  return [...fieldFeaturesOf(path, `=${parseNumber(test.value)}`), ...trigramsOf(test.value)]
}

function fieldFeaturesOf({ steps, field }: Path, value: string): Feature[] {
  const hash = quickHash(`.${field}${value}`)
  const owner = steps.at(-1)?.name ?? ANY
  return owner === ANY ? [combine(hash, 0)] : [combine(hash, 0), combine(hash, quickHash(owner))]
}

function trigramsOf(constant: string): Feature[] {
  const text = foldCase(constant).slice(0, INDEXED_CHARACTERS)
  return Array.from({ length: text.length - 2 }, (_, at) => combine(quickHash(text.slice(at, at + 3)), TOP))
}
