import { describe, expect, test } from 'vitest'
import { ENGINE_NAMES } from '../../../app/filter/engines.js'
import { MAX_CACHED_STATES } from '../../../app/filter/tuned/dfa.js'
import { FilterEngine } from '../../../app/index.js'
import { parseText } from '../../../app/xml/parse-text.js'
import { AT_DOCUMENT, Evaluator } from '../../../app/xpath/evaluator.js'
import { NodeIndex } from '../../../app/xpath/node-index.js'
import { parseFilter } from '../../../app/xpath/parser.js'
import { seeded, times } from '../../support/random.js'
import { generators } from '../../support/value-generators.js'

// The additions to the language and the name rule are beyond libxml2, so here the judge is the evaluator, one filter at a time.
function expectAgreement(engine, filters: Map<number, string>, xml: string) {
  const index = new NodeIndex(parseText(xml))
  const { ids, errors } = engine.match(xml)
  const found = new Set(ids)
  const wrong = [...filters].filter(
    ([id, xpath]) => new Evaluator(index).boolean(parseFilter(xpath).expression, AT_DOCUMENT) !== found.delete(id),
  )
  expect([wrong, errors, [...found], new Set(ids).size], xml.slice(0, 3000)).toEqual([[], [], [], ids.length])
  return ids.length
}

describe.each(ENGINE_NAMES)('%s agrees with the evaluator', (name) => {
  test.each(times(Number(process.env.XSHARE_SEEDS ?? (name === 'yfilter' ? 4 : 1)), (at) => at + 1))(
    'on values, while filters come and go (seed %i)',
    (seed) => {
      const { random, document, filter } = generators(seed)
      const engine = new FilterEngine({ engine: name })
      const filters = new Map()
      let matches = 0
      for (const xml of times(50, document)) {
        for (const id of times(random.pick([1, 1, 10, 400]), () => random.below(600))) {
          if (random.chance(0.2)) expect(engine.remove(id)).toBe(filters.delete(id))
          else engine.add(id, filters.set(id, filter()).get(id))
        }
        matches += expectAgreement(engine, filters, xml)
      }
      expect(matches).toBeGreaterThan(500)
      expect(engine.queries.slotCount).toBeLessThan(2 * 600 + 1100)
    },
  )

  test('on a document so deep that the shared work gives out', () => {
    const filters = new Map(
      ["//*[contains(., 'needle')]", "//a[@x = '1']/b", '//a[b][c]', '//a[.//c]//a[b]//c', '/a/a'].entries(),
    )
    const engine = new FilterEngine({ engine: name })
    for (const [id, xpath] of filters) engine.add(id, xpath)
    const xml = `${'<a x="2"><b/>'.repeat(400)}<a><c/></a>${'hay '.repeat(50_000)}needle${'</a>'.repeat(400)}`
    expect(expectAgreement(engine, filters, xml)).toBe(3)
  })
})

test('recursive documents do not grow the cache past its bound, and still get their answers', () => {
  const { pick } = seeded(1)
  const name = () => pick([...'abcdef'])
  const engine = new FilterEngine()
  const filters = new Map(
    times(3000, (id) => [id, times(6, () => `${pick(['/', '//', '//'])}${name()}`).join('') + pick(['', '[a][b]'])]),
  )
  for (const [id, xpath] of filters) engine.add(id, xpath)
  const chain = (depth, tag = name()) => (depth === 0 ? '' : `<${tag}>${chain(depth - 1)}</${tag}>`)
  const sizes = [20, 20, 20, 200, 20].map((width) => {
    expectAgreement(engine, filters, `<a>${times(width, () => chain(40)).join('')}</a>`)
    return engine.queries.matcher.cached
  })
  expect(Math.max(...sizes)).toBeLessThanOrEqual(MAX_CACHED_STATES)
  // The wide document alone has ten times the paths of the first, which is more than the cache holds.
  expect(10 * sizes[0]).toBeGreaterThan(MAX_CACHED_STATES)
})

test.each([{ workers: 2 }, { workers: 2, rows: true }, {}])(
  'a batch with %j gives what matching one by one does',
  async (options) => {
    const { document, filter } = generators(1)
    const engine = new FilterEngine()
    for (const id of times(40, (at) => `f${at}`)) engine.add(id, `${filter()}/ret()`)
    engine.add('bound', '//q:a/ret()', { namespaces: { q: 'urn:p' } })
    const inputs = [
      ...times(300, (at) => (at % 2 ? document() : Buffer.from(document()))),
      '<a>',
      { xml: Buffer.from('<a>é</a>', 'latin1'), encoding: 'latin1' },
    ]
    const shown = (result) => result.code ?? [result.warnings, result.ids.sort().map((id) => [id, result.ret(id)])]
    const results = []
    for await (const [input, result] of engine.matchAll(inputs, options)) results.push([input, shown(result)])
    expect(results).toEqual(
      inputs.map((input) => [
        input,
        input === '<a>' ? 'XML_SYNTAX' : shown(engine.match(input.xml ?? input, input.xml && input)),
      ]),
    )
  },
)
