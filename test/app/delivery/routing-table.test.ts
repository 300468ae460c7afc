import { expect, test } from 'vitest'
import { covers } from '../../../app/delivery/paths/covering.js'
import { pathOf, subscriptionOf } from '../../../app/delivery/paths/subscription.js'
import { Advertisement, MAX_NESTINGS, nestingsOfModels } from '../../../app/delivery/routed/advertisement.js'
import { branchOf } from '../../../app/delivery/routed/broker-tree.js'
import { Gate } from '../../../app/delivery/routed/gate.js'
import { SubscriptionTree } from '../../../app/delivery/routed/subscription-tree.js'
import { readContentModels } from '../../../app/xml/content-models.js'
import { toHex } from '../../../protocols/hashing.js'
import { seeded, times } from '../../support/random.js'
import { chainsOf, drain, NAMES, randomSteps, randomSubscription, regexOf, subscriptionTo } from './brute-force.js'

function advertisementOf(dtd, root = 'a') {
  const advertisement = new Advertisement()
  advertisement.widen(nestingsOfModels(readContentModels(dtd), root))
  return advertisement
}

/** A random DTD, which is often recursive, and all the chains of elements that it allows. */
function randomDtd(random, longest) {
  const models = new Map(NAMES.map((name) => [name, NAMES.filter(() => random.chance(0.45))]))
  const dtd = Array.from(
    models,
    ([name, children]) => `<!ELEMENT ${name} (${['#PCDATA', ...children].join('|')})*>`,
  ).join('\n')
  return {
    advertisement: advertisementOf(dtd),
    chains: chainsOf((chain) => (chain ? models.get(chain.at(-1)) : ['a']), longest),
  }
}

const keysOf = (subscriptions) => Array.from(subscriptions, ({ key }) => key).sort()

test('a subscription overlaps an advertisement exactly when some allowed path matches it', () => {
  const random = seeded(1)
  for (const _ of times(60, Number)) {
    const { advertisement, chains } = randomDtd(random, 9)
    for (const steps of times(60, () => randomSteps(random, { longest: 3 }))) {
      const regex = regexOf(steps)
      expect([steps, advertisement.overlaps({ paths: [pathOf(steps)] })]).toEqual([
        steps,
        chains.some((chain) => regex.test(chain)),
      ])
    }
  }
})

test.each([
  ['simple', '<!ELEMENT a (b)> <!ELEMENT b (c)> <!ELEMENT c (b|d)>', '/a/b/c/b/c/b/c/d', '/a/b/c/b/d'],
  ['series', '<!ELEMENT a (b)> <!ELEMENT b (b|c)> <!ELEMENT c (d)> <!ELEMENT d (c|e)>', '/a/b/b/b/c/d/c/d/e', '//c//b'],
  [
    'embedded',
    '<!ELEMENT a (b)> <!ELEMENT b (c)> <!ELEMENT c (c|d)> <!ELEMENT d (b|e)>',
    '/a/b/c/c/d/b/c/c/c/d/e',
    '//d/c',
  ],
])('%s recursion in a DTD', (_kind, dtd, allowed, impossible) => {
  expect([allowed, impossible].map((path) => advertisementOf(dtd).overlaps(subscriptionTo(path)))).toEqual([
    true,
    false,
  ])
})

test('a DTD is read with its parameter entities, conditional sections, prefixes and ANY', () => {
  const dtd = `<?xml version="1.0"?><!-- <!ELEMENT hidden EMPTY> -->
    <!ENTITY % inline "em | m:math"> <!ENTITY % draft "IGNORE"> <!ENTITY % far SYSTEM "far.ent"> %far;
    <!ENTITY % more "<!ELEMENT em (#PCDATA)>"> %more;
    <![%draft;[ <![INCLUDE[ <!ELEMENT note ANY> ]]> don't ]]>
    <![ INCLUDE [ <!ELEMENT p (#PCDATA | %inline;)*> ]]>
    <!ATTLIST p sign CDATA ">"> <!ELEMENT box ANY>`
  expect(Object.fromEntries(readContentModels(Buffer.from(dtd)))).toEqual({
    em: [],
    p: ['em', 'math'],
    box: ['em', 'p', 'box'],
  })
})

test.each([
  ['<!ELEMENT a (b)>\n<a/>', { code: 'XML_SYNTAX', line: 2, column: 1 }],
  ['', { code: 'XML_SYNTAX' }],
  [
    `<!ENTITY % e0 "0123456789">${times(12, (at) => `<!ENTITY % e${at + 1} "${`%e${at};`.repeat(10)}">`).join('')}`,
    { code: 'XML_LIMIT' },
  ],
])('a bad DTD is refused: %#', (dtd, error) => {
  expect(() => readContentModels(dtd)).toThrow(expect.objectContaining(error))
})

test('an advertisement that outgrows its limit allows anything', () => {
  const advertisement = new Advertisement()
  advertisement.widen(times(MAX_NESTINGS - 1, (at) => `a a n${at}`))
  expect(advertisement.overlaps(subscriptionTo('/b'))).toBe(false)
  advertisement.widen(['a a one', 'a a two'])
  expect([advertisement.overlaps(subscriptionTo('/b')), advertisement.nestings.length]).toEqual([true, MAX_NESTINGS])
})

test.each([1, 2, 3, 4])(
  'the roots of the tree cover everything and not each other, as subscriptions come and go (seed %i)',
  (seed) => {
    const random = seeded(seed)
    const tree = new SubscriptionTree()
    const present = new Map()
    for (const step of times(1500, Number)) {
      const leaving = random.chance(0.4) && random.pick(random.chance(0.5) ? [...tree.roots] : [...present.values()])
      const subscription = leaving || randomSubscription(random, { longest: seed + 1 })
      if (present.delete(subscription.key)) tree.remove(subscription)
      else tree.add(present.set(subscription.key, subscription).get(subscription.key))
      if (step % 10 > 0) continue
      const roots = [...tree.roots]
      expect(
        keysOf(
          roots.filter(
            (root) => !present.has(root.key) || roots.some((other) => other !== root && covers(other, root)),
          ),
        ),
      ).toEqual([])
      expect(keysOf([...present.values()].filter((each) => !roots.some((root) => covers(root, each))))).toEqual([])
    }
  },
)

test('perfect merging changes nothing for advertised paths, and imperfect merging loses none', () => {
  const random = seeded(5)
  const shrunk = { 0: 0, 0.5: 0 }
  for (const bound of times(1200, (at) => (at % 2) / 2)) {
    const { advertisement, chains } = randomDtd(random, 6)
    const wanted = (subscriptions) => {
      const regexes = Array.from(subscriptions, ({ paths }) => regexOf(paths[0].steps))
      return chains.filter((chain) => regexes.some((regex) => regex.test(chain)))
    }
    const all = times(14, () => [
      { name: 'a', isDeep: false },
      ...times(3, () => randomSteps(random, { longest: 1, wildcards: 0.1, deep: 0.1 })[0]),
    ])
    const added = [
      ...new Map(all.map((steps) => subscriptionOf([pathOf(steps)])).map((each) => [each.key, each])).values(),
    ]
    const gate = new Gate(advertisement)
    drain(gate.update({ added, removed: [] }))
    const before = gate.outgoing.size
    drain(gate.merge(bound))
    shrunk[bound] += before - gate.outgoing.size
    for (const removed of [[], added.slice(0, 5)]) {
      drain(gate.update({ added: [], removed }))
      const due = wanted(added.slice(removed.length))
      expect(wanted(gate.outgoing)).toEqual(bound === 0 ? due : expect.arrayContaining(due))
    }
  }
  expect(shrunk[0]).toBeGreaterThan(20)
  expect(shrunk[0.5]).toBeGreaterThan(shrunk[0])
})

test.each([
  ['names', '<!ELEMENT a (b|c|d)>', ['/a/b', '/a/c', '/a/d'], 0, ['/a/*']],
  ['names, above the bound', '<!ELEMENT a (b|c|d|e|f)>', ['/a/b', '/a/c'], 0.59, ['/a/b', '/a/c']],
  ['names, at the bound', '<!ELEMENT a (b|c|d|e|f)>', ['/a/b', '/a/c'], 0.6, ['/a/*']],
  [
    'a name and an operator',
    '<!ELEMENT a (b|c)> <!ELEMENT b (d)> <!ELEMENT c (e)> <!ELEMENT e (d)>',
    ['/a/b/d', '/a/c//d'],
    0,
    ['/a/*//d'],
  ],
  ['the middle', '<!ELEMENT a (b|d)> <!ELEMENT b (c)> <!ELEMENT c (d)>', ['/a/d', '/a/b/c/d'], 0, ['/a//d']],
])('merging by %s', (_rule, dtd, paths, bound, merged) => {
  const gate = new Gate(advertisementOf(dtd))
  drain(gate.update({ added: paths.map(subscriptionTo), removed: [] }))
  drain(gate.merge(bound))
  expect(keysOf(gate.outgoing)).toEqual(merged)
})

test('when an advertisement grows, held-back subscriptions go out and a merger that has become loose is undone', () => {
  const advertisement = advertisementOf('<!ELEMENT a (b|c)>')
  const gate = new Gate(advertisement)
  const after = (added, nestings) => {
    advertisement.widen(nestings)
    drain(gate.update({ added: added.map(subscriptionTo), removed: [] }))
    drain(gate.merge(0))
    return keysOf(gate.outgoing)
  }
  expect(after(['/a/b', '/a/c', '/x'], [])).toEqual(['/a/*'])
  expect(after([], ['a a d', 'x  x'])).toEqual(['/a/b', '/a/c', '/x'])
})

test.each([1, 2, 7, 40])('%i brokers agree on one tree, in which each reaches every other', (count) => {
  const random = seeded(count)
  const brokers = times(count, () => toHex(random.bytes(32))).sort()
  const branches = new Map(brokers.map((broker) => [broker, branchOf(broker, brokers)]))
  expect([...branches.values()].flatMap(({ neighbours }) => neighbours).length).toBe(2 * (count - 1))
  for (const [from, to] of brokers.flatMap((a) => brokers.map((b) => [a, b]))) {
    const way = [from]
    while (way.at(-1) !== to && way.length <= count) way.push(branches.get(way.at(-1)).towards(to))
    expect(way.at(-1)).toBe(to)
    expect(way.slice(1).every((broker, at) => branches.get(broker).neighbours.includes(way[at]))).toBe(true)
  }
})
