import { describe, expect, test } from 'vitest'
import { attempt, XShareError } from '../../../app/errors.js'
import { FilterEngine } from '../../../app/filter/engine.js'
import { ENGINE_NAMES } from '../../../app/filter/engines.js'
import { explain } from '../../../app/filter/explain.js'
import { NAMESPACES, randomDocument, randomFilter } from '../../support/generators.js'
import { oracleFor } from '../../support/libxml2.js'
import { seeded, times } from '../../support/random.js'

/** XSHARE_SEEDS=200 gives a longer search. */
const SEEDS = times(Number(process.env.XSHARE_SEEDS ?? 3), (at) => at + 1)

describe.each(ENGINE_NAMES)('%s agrees with libxml2', (name) => {
  test.each(SEEDS)('on the whole language, with namespaces (seed %i)', (seed) => {
    const random = seeded(seed)
    const filters = times(250, () => randomFilter(random, { namespaces: true }))
    const engine = new FilterEngine({ engine: name, strict: true, namespaces: NAMESPACES })
    for (const [id, { xpath, selectsNodes }] of filters.entries())
      engine.add(id, selectsNodes ? `${xpath}/ret()` : xpath)
    let matched = 0
    for (const xml of times(8, () => randomDocument(random, { namespaces: true }))) {
      const oracle = oracleFor(xml)
      const result = engine.match(xml)
      for (const [id, { xpath, selectsNodes }] of filters.entries()) {
        expect(result.ids.includes(id), `${xpath} on ${xml}`).toBe(oracle.matches(xpath))
        const selected = result.ret(id).map((row) => [row.name, row.text])
        if (selectsNodes && selected.length < 20) expect(selected, `${xpath} on ${xml}`).toEqual(oracle.select(xpath))
        else if (selectsNodes) expect(selected.length, `${xpath} on ${xml}`).toBe(oracle.evaluate(`count(${xpath})`))
      }
      matched += result.ids.length
      oracle.dispose()
    }
    expect(matched).toBeGreaterThan(200)
  })

  test.each(SEEDS)('on tree patterns, while filters come and go (seed %i)', (seed) => {
    const random = seeded(seed)
    const engine = new FilterEngine({ engine: name, strict: true })
    const pool = times(400, () => randomFilter(random, { patterns: true }).xpath)
    const present = new Map()
    for (const xml of times(40, () => randomDocument(random))) {
      for (const id of times(random.pick([1, 5, 150]), () => random.below(300))) {
        if (random.chance(0.3)) expect(engine.remove(id)).toBe(present.delete(id))
        else engine.add(id, present.set(id, random.pick(pool)).get(id))
      }
      const oracle = oracleFor(xml)
      const wrong = new Set(engine.match(xml).ids)
      for (const [id, xpath] of present) if (oracle.matches(xpath) && !wrong.delete(id)) wrong.add(id)
      expect(
        [...wrong].map((id) => present.get(id) ?? 'a removed filter'),
        xml,
      ).toEqual([])
      oracle.dispose()
    }
  })
})

test.each(SEEDS)("each row's path selects that node, and its xml reads back the same (seed %i)", (seed) => {
  const random = seeded(seed)
  const rowsOf = (xpath, xml) => {
    const engine = new FilterEngine()
    engine.add(0, `${xpath}/ret()`)
    return engine.match(xml).ret(0)
  }
  for (const xml of times(5, () => randomDocument(random, { namespaces: true }))) {
    for (const row of rowsOf('(//node() | //@*)', xml)) expect(rowsOf(row.path, xml)).toEqual([row])
    for (const row of rowsOf('//*', xml)) {
      const oracle = oracleFor(row.xml)
      expect(oracle.select('/*')).toEqual([[row.name, row.text]])
      oracle.dispose()
    }
  }
})

describe('mutated input gives an answer or a coded error', () => {
  const SCRAPS = [
    ...'<>&;"\'[]()/@*:|,.-!?%#= \n\0\u00e9\ud800',
    '<!--',
    ']]>',
    '&#x',
    '<![CDATA[',
    '::',
    'ret(',
    'xmlns:',
    '&e;',
  ]
  const PROLOG = `<?xml version="1.0" encoding="UTF-8"?><!DOCTYPE a [<!ENTITY % p "<!ENTITY f 'g'>">%p;<!ENTITY e "<b>&f;</b>"><!ATTLIST a z ID "&f;">]>`
  const mutate = (random, text) => {
    for (const _ of times(random.between(1, 3), Number)) {
      const at = random.below(text.length + 1)
      const insertion = random.pick(['', random.pick(SCRAPS), text.substr(random.below(text.length), 9)])
      text = text.slice(0, at) + insertion + text.slice(at + random.pick([0, 1, 1, 7, 10_000]))
    }
    return text
  }
  const codeOf = (work) => {
    const outcome = attempt(work)
    return outcome instanceof XShareError ? outcome.code : 'answer'
  }

  test.each(SEEDS)('filters (seed %i)', (seed) => {
    const random = seeded(seed)
    const outcomes = times(1500, () => {
      const xpath = mutate(
        random,
        `${randomFilter(random, { namespaces: true }).xpath}/ret(a, date(.), matches(., 'r+'))`,
      )
      const xml = randomDocument(random, { namespaces: true })
      return codeOf(() => {
        const engine = new FilterEngine()
        engine.add(0, xpath)
        const result = engine.match(xml)
        result.ret(0)
        if (result.errors.length === 0) expect(explain(xpath, xml).matches, xpath).toBe(result.ids.length === 1)
      })
    })
    expect(new Set(outcomes)).toEqual(new Set(['answer', 'XPATH_SYNTAX']))
  })

  test.each(SEEDS)('documents (seed %i)', (seed) => {
    const random = seeded(seed)
    const engine = new FilterEngine()
    engine.add(0, '/*/ret()')
    const outcomes = times(1500, () => {
      const text = mutate(random, PROLOG + randomDocument(random, { namespaces: true }).replace('>', '>&e;'))
      const bytes = Buffer.from(text, random.pick(['utf8', 'utf8', 'latin1', 'utf16le']))
      if (random.chance(0.2)) bytes[random.below(bytes.length)] = random.below(256)
      // Whatever is accepted must come out needing no repair.
      return codeOf(() =>
        expect(engine.match(engine.match(random.chance(0.2) ? text : bytes).ret(0)[0].xml).warnings).toEqual([]),
      )
    })
    expect(new Set(outcomes)).toEqual(new Set(['answer', 'XML_SYNTAX']))
  })
})
