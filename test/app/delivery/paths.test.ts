import { expect, test } from 'vitest'
import { subscriptionCodec } from '../../../app/delivery/paths/codecs.js'
import { covers, pathCovers } from '../../../app/delivery/paths/covering.js'
import { MAX_OUTLINE_NODES, outlineOf } from '../../../app/delivery/paths/outline.js'
import { pathOf } from '../../../app/delivery/paths/subscription.js'
import { SubscriptionIndex } from '../../../app/delivery/paths/subscription-index.js'
import { implies, passes } from '../../../app/delivery/paths/value-test.js'
import { widen } from '../../../app/delivery/paths/widen.js'
import { FilterEngine } from '../../../app/index.js'
import { parseDocument } from '../../../app/xml/document.js'
import { parseFilter } from '../../../app/xpath/parser.js'
import * as wire from '../../../protocols/wire.js'
import { randomDocument, randomFilter } from '../../support/generators.js'
import { seeded, times } from '../../support/random.js'
import { generators } from '../../support/value-generators.js'
import {
  chainsOf,
  NAMES,
  randomSteps,
  randomSubscription,
  randomTest,
  regexOf,
  subscriptionTo,
  VALUES,
} from './brute-force.js'

const widened = (xpath) => widen(parseFilter(xpath, {}).expression)

/** The places of the subscription lists that want the document, after a trip over the wire. */
function sieveOf(lists) {
  const index = new SubscriptionIndex()
  for (const [id, list] of lists.entries())
    for (const [at, each] of list.entries())
      index.add({ ...wire.decode(subscriptionCodec, wire.encode(subscriptionCodec, each)), key: `${id} ${at}`, id })
  return (xml) => {
    const ids = new Set()
    index.some(outlineOf(parseDocument(xml).tree, index.wants), ({ id }) => !ids.add(id))
    return ids
  }
}

const WORKLOADS = {
  'the whole language': (seed) => {
    const random = seeded(seed)
    return {
      filter: () => randomFilter(random, { namespaces: true }).xpath,
      document: () => randomDocument(random, { namespaces: true }),
    }
  },
  'values and words': generators,
}

test.each(Object.keys(WORKLOADS))('a subscription is never narrower than its filter: %s', (name) => {
  const { filter, document } = WORKLOADS[name](1)
  const filters = times(4000, filter)
  const engine = new FilterEngine()
  for (const [id, xpath] of filters.entries()) engine.add(id, xpath)
  const sieve = sieveOf(filters.map(widened))
  let [matched, refused] = [0, 0]
  for (const xml of times(35, document)) {
    const passed = sieve(xml)
    const { ids } = engine.match(xml)
    expect(ids.filter((id) => !passed.has(id)).map((id) => [filters[id], xml])).toEqual([])
    matched += ids.length
    refused += filters.length - passed.size
  }
  expect(Math.min(matched, refused)).toBeGreaterThan(10_000)
})

test.each([
  ["/alert[info/severity='Severe']/ret(info/headline)", ['/alert/info/severity . = "Severe"']],
  ['item[price > 10 and @id]', ['//item/price . > 10\n//item @id']],
  [
    "//a[has-word(., 'Flood') or contains(lower-case(@x), 'fog')]",
    ['//a . has-word "flood"', '//a @x contains-lower "fog"'],
  ],
  ['/a/b[2][not(c)]', ['/a/b']],
  ['not(//a)', ['']],
])('%s travels as %j', (xpath, keys) => {
  expect(widened(xpath).map(({ key }) => key)).toEqual(keys)
})

test('covering of paths is exactly what brute force finds', () => {
  const random = seeded(2)
  const chains = chainsOf(() => [...NAMES, 'z'], 7)
  const paths = times(130, () => randomSteps(random, { longest: 3, wildcards: 0.4 }))
  for (const [field, end] of [
    ['', ''],
    ['@x', '$'],
  ]) {
    const matches = paths
      .map((steps) => regexOf(steps, end))
      .map((regex) => BigInt(`0b${chains.map((chain) => Number(regex.test(chain))).join('')}`))
    const wrong = paths.flatMap((wide, w) =>
      paths
        .filter(
          (narrow, n) =>
            pathCovers({ ...pathOf(wide), field }, { ...pathOf(narrow), field }) !==
            ((matches[n] & ~matches[w]) === 0n),
        )
        .map((narrow) => [wide, narrow]),
    )
    expect(wrong).toEqual([])
  }
})

test.each([
  ['//a/*/a/b', '/a/a/x/a/b', true],
  ['/a/*//b', '/a//*/b', true],
  ['//*/a/*/c', '/a/a/b/a/c', false],
  ['/a/b', '/a//b', false],
])('where string matching goes wrong: %s covers %s is %s', (wide, narrow, expected) => {
  expect(covers(subscriptionTo(wide), subscriptionTo(narrow))).toBe(expected)
})

test('one value test implies another only if no value tells them apart', () => {
  const random = seeded(3)
  const tests = times(200, () => randomTest(random))
  const values = [...VALUES, 'red fox', 'red ', 'zebra', '0', '1.5', '2.5', 'RED FOX', 'a red foxy']
  const pairs = tests.flatMap((narrow) => tests.filter((wide) => implies(narrow, wide)).map((wide) => [narrow, wide]))
  expect(pairs.length).toBeGreaterThan(2000)
  expect(
    pairs.filter(([narrow, wide]) => values.some((value) => passes(narrow, value) && !passes(wide, value))),
  ).toEqual([])
})

test('whatever a covered subscription wants, the one that covers it wants too', () => {
  const random = seeded(4)
  const subscriptions = times(400, () => randomSubscription(random, { longest: 3 }))
  const pairs = subscriptions.flatMap((wide, w) =>
    subscriptions.flatMap((narrow, n) => (covers(wide, narrow) ? [[w, n]] : [])),
  )
  const sieve = sieveOf(subscriptions.map((each) => [each]))
  for (const xml of times(100, () => randomDocument(random))) {
    const passed = sieve(xml)
    expect(pairs.filter(([wide, narrow]) => passed.has(narrow) && !passed.has(wide))).toEqual([])
  }
  expect(pairs.length).toBeGreaterThan(2000)
})

test('a value too long for an outline passes every test, and a document with too many paths has no outline', () => {
  const sieve = sieveOf([widened("/a[has-word(b, 'flood')]")])
  expect([sieve('<a><b>dry</b></a>').size, sieve(`<a><b>${'dry '.repeat(20_000)}</b></a>`).size]).toEqual([0, 1])
  const outlineWith = (count) =>
    outlineOf(parseDocument(`<a>${times(count, (at) => `<n${at}/>`).join('')}</a>`).tree, 0)
  expect([outlineWith(MAX_OUTLINE_NODES - 2)?.length, outlineWith(MAX_OUTLINE_NODES - 1)]).toEqual([
    MAX_OUTLINE_NODES,
    undefined,
  ])
})
