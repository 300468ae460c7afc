import { expect, test } from 'vitest'
import { FilterEngine } from '../../../app/index.js'
import { errorOf } from '../../support/filters.js'

const XML = '<a><b><c>1</c></b></a>'

test('removing one of two filters that share states leaves the other', () => {
  const engine = new FilterEngine()
  for (const [id, xpath] of ['/a//c', '/a//c', '/a//b/c', '/a[b]//c'].entries()) engine.add(id, xpath)
  const left = [0, 2, 3, 1].map((id) => engine.remove(id) && engine.match(XML).ids.sort())
  expect(left).toEqual([[1, 2, 3], [1, 3], [1], []])
})

test('adding under a used id replaces the filter, unless the new one is broken', () => {
  const engine = new FilterEngine()
  engine.add('x', '//none')
  engine.add('x', '//c')
  expect(errorOf(() => engine.add('x', '//[')).code).toBe('XPATH_SYNTAX')
  expect(engine.match(XML).ids).toEqual(['x'])
})

test('a result stays true after the engine has moved on', () => {
  const engine = new FilterEngine()
  engine.add(7, '//c/ret()')
  const result = engine.match(XML)
  engine.add(7, '//b/ret()')
  engine.match('<b>2</b>')
  expect([result.ids, result.ret(7).map(({ path }) => path)]).toEqual([[7], ['/a/b/c']])
})

test('one text with different namespaces is two filters', () => {
  const engine = new FilterEngine()
  engine.add(1, '/p:a', { namespaces: { p: 'urn:1' } })
  engine.add(2, '/p:a', { namespaces: { p: 'urn:2' } })
  expect(engine.match('<a xmlns="urn:2"/>').ids).toEqual([2])
})

test('a broken document leaves the engine usable', () => {
  const engine = new FilterEngine()
  engine.add(1, '/a/b')
  expect(errorOf(() => engine.match('<a><b>')).code).toBe('XML_SYNTAX')
  expect(engine.match(XML).ids).toEqual([1])
})

test('wrong arguments get a coded error', () => {
  expect(errorOf(() => new FilterEngine({ engine: 'none' })).code).toBe('USAGE')
  expect(errorOf(() => new FilterEngine().match(undefined)).code).toBe('USAGE')
  expect(errorOf(() => new FilterEngine().add(1, undefined)).code).toBe('USAGE')
})
