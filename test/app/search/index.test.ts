import { expect, test } from 'vitest'
import { FilterEngine } from '../../../app/index.js'
import { aboveDescendants, ancestorFilter, belowAncestors, descendantFilter } from '../../../app/search/bloom.js'
import { joinTwig } from '../../../app/search/join.js'
import { planOf } from '../../../app/search/planner.js'
import { decodePostings, encodePostings } from '../../../app/search/postings.js'
import { forEachPosting } from '../../../app/search/terms.js'
import { twigsOf } from '../../../app/search/twig.js'
import { parseText } from '../../../app/xml/parse-text.js'
import { parseFilter } from '../../../app/xpath/parser.js'
import { randomDocument, randomFilter } from '../../support/generators.js'
import { seeded, times } from '../../support/random.js'
import { generators } from '../../support/value-generators.js'

const SEEDS = times(Number(process.env.XSHARE_SEEDS ?? 3), (at) => at + 1)

function indexOf(documents: string[]) {
  const lists = new Map()
  for (const [document, xml] of documents.entries()) {
    forEachPosting(parseText(xml), (term, ...place) =>
      lists.set(term, [...(lists.get(term) ?? []), document, ...place]),
    )
  }
  return (xpath) => {
    const twigs = twigsOf(parseFilter(xpath).expression)
    const found = twigs.flatMap((twig) =>
      twig.length === 0
        ? [...documents.keys()]
        : joinTwig(
            twig,
            twig.map(({ term }) => lists.get(term) ?? []),
          ),
    )
    return [...new Set(found)].sort((a, b) => a - b)
  }
}

function matchesOf(xpath, documents) {
  const engine = new FilterEngine()
  engine.add(0, xpath)
  return [...documents.keys()].filter((at) => engine.match(documents[at]).ids.length > 0)
}

test.each(SEEDS)('the candidates hold every match, in the whole language (seed %i)', (seed) => {
  const { random, document, filter } = generators(seed)
  const documents = times(24, (at) => (at % 2 ? document() : randomDocument(random, { namespaces: true })))
  const candidatesOf = indexOf(documents)
  let excluded = 0
  for (const xpath of times(700, (at) => (at % 2 ? filter() : randomFilter(random, { namespaces: true }).xpath))) {
    const candidates = candidatesOf(xpath)
    expect(
      matchesOf(xpath, documents)
        .filter((at) => !candidates.includes(at))
        .map((at) => documents[at]),
      xpath,
    ).toEqual([])
    excluded += documents.length - candidates.length
  }
  expect(excluded).toBeGreaterThan(3000)
})

test.each(SEEDS)('on patterns of names the join is exact (seed %i)', (seed) => {
  const random = seeded(seed)
  const documents = times(20, () => randomDocument(random))
  const candidatesOf = indexOf(documents)
  const path = (depth) =>
    times(
      random.between(1, 3),
      () =>
        `${random.pick(['/', '//', '/*/'])}${random.pick([...'abcd'])}${depth > 0 && random.chance(0.4) ? `[.${path(depth - 1)}]` : ''}`,
    ).join('')
  for (const xpath of times(400, () => path(1))) expect(candidatesOf(xpath), xpath).toEqual(matchesOf(xpath, documents))
})

test.each([
  ["/p[has-word(., 'highwater')]", '<p><b>hi</b><i>gh</i>water</p>'],
  ["//b[has-word(., 'high')]", '<p>a<b><i>hi</i><!--x-->gh</b>water</p>'],
  ["/p[has-word(., 'café')]", '<p>cafe<b>\u0301</b></p>'],
  ["/p[contains(., 'loodligh')]", '<p>Floodlights</p>'],
  ["/p[contains(., 'od of the lig')]", '<p>flood of the light</p>'],
  ["/p[has-word(., 'the')]", '<p>The</p>'],
  [`/p[. = '${'x'.repeat(99)}']`, `<p>${'x'.repeat(99)}</p>`],
  ["//comment()[. = 'note']", '<p><!--note--></p>'],
  ["/p[string(missing) = ''][not(q)][missing = false()]", '<p/>'],
  ['/feed/dc:title', '<a:feed xmlns:a="urn:a"><x:title xmlns:x="http://purl.org/dc/elements/1.1/"/></a:feed>'],
])('%s is not lost', (xpath, xml) => {
  expect([matchesOf(xpath, [xml]), indexOf([xml])(xpath)]).toEqual([[0], [0]])
})

test.each(SEEDS)('Bloom filters have no false negatives, and few false positives (seed %i)', (seed) => {
  const random = seeded(seed)
  const listOf = (count, longest) =>
    times(count, () => [random.below(20), random.between(1, 5000)])
      .sort((a, b) => a[0] - b[0] || a[1] - b[1])
      .map(([document, start]) => [document, start, start + random.below(longest), 1])
  const isInside = (a, b) => a[0] === b[0] && a[1] <= b[1] && b[1] <= a[2]
  const cases = [
    [listOf(40, 700), listOf(3000, 1), (few) => belowAncestors(ancestorFilter(few)), isInside],
    [
      listOf(40, 1),
      listOf(3000, random.pick([30, 300])),
      (few) => aboveDescendants(descendantFilter(few)),
      (a, b) => isInside(b, a),
    ],
  ]
  for (const [few, many, sieveOf, isRelated] of cases) {
    const passed = decodePostings(encodePostings(many.flat()), [sieveOf(few.flat())])
    const kept = new Set(times(passed.length / 4, (at) => passed.slice(4 * at, 4 * at + 4).join()))
    const related = many.filter((each) => few.some((other) => isRelated(other, each)))
    expect(related.length).toBeGreaterThan(0)
    expect(related.filter((each) => !kept.has(each.join()))).toEqual([])
    expect(kept.size - related.length).toBeLessThan(0.15 * many.length)
  }
})

test.each([
  ["//article//author[has-word(., 'x')]", [500_000, 1_000_000, 20], 'descendant'],
  ["//article[.//title]//author[has-word(., 'x')]", [500_000, 500_000, 1_000_000, 20], 'subquery'],
  ['//thesis//author', [20, 1_000_000], /ancestor|subquery/],
  ['//article//author', [500_000, 1_000_000], 'plain'],
])('the planner, on %s', (xpath, sizes, reducer) => {
  expect(planOf(twigsOf(parseFilter(xpath).expression)[0], sizes, 10).reducer).toMatch(reducer)
})
