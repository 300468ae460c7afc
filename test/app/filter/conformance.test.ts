import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { FilterEngine } from '../../../app/filter/engine.js'
import { hasShared, sharedLines, sharedPath, shortHash } from '../../support/shared.js'

describe.skipIf(!hasShared)('outside cases', () => {
  test('generated filters on public documents give the answers that libxml2 and Jaxen agree on', () => {
    const cases = sharedLines('conformance/corpus.jsonl').map((line) => JSON.parse(line))
    const engine = new FilterEngine()
    for (const [id, { xpath }] of cases.entries()) engine.add(id, `${xpath}/ret()`)
    const results = new Map()
    const wrong = cases.filter(({ file, count, first }, id) => {
      if (!results.has(file)) results.set(file, engine.match(readFileSync(sharedPath('corpus', file))))
      const result = results.get(file)
      const rows = result.ret(id)
      const firstHash = rows[0] ? shortHash(rows[0].text) : null
      return rows.length !== count || firstHash !== first || result.ids.includes(id) !== count > 0
    })
    expect(cases.length).toBeGreaterThan(0)
    expect(wrong).toEqual([])
  })

  test.each(['structure', 'predicates', 'nested'])("100,000 %s filters give Berkeley YFilter's answers", (kind) => {
    const engine = new FilterEngine()
    for (const [id, xpath] of sharedLines(`workload/${kind}.txt`).slice(0, 100_000).entries()) engine.add(id, xpath)
    const expected = JSON.parse(readFileSync(sharedPath('workload/expected.json'), 'utf8'))[kind]
    const answers = Object.keys(expected).map((file) => {
      const { ids } = engine.match(readFileSync(sharedPath('workload/warm', file)))
      return [file, `${ids.length} ${shortHash(ids.sort((a, b) => a - b).join(' '))}`]
    })
    expect(Object.fromEntries(answers)).toEqual(expected)
  })
})
