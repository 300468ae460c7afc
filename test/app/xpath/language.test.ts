import { describe, expect, test } from 'vitest'
import { FilterEngine } from '../../../app/filter/engine.js'
import { MAX_FILTER_BYTES, MAX_FILTER_NESTING } from '../../../app/xpath/limits.js'
import { parseFilter } from '../../../app/xpath/parser.js'
import { errorOf, evaluate, matches, rows, run, texts } from '../../support/filters.js'
import { times } from '../../support/random.js'

describe('names', () => {
  const feed = `<a:feed xmlns:a="http://www.w3.org/2005/Atom" xmlns:m="http://search.yahoo.com/mrss/" m:k="1" k="2">
    <a:title>own</a:title><m:title>media</m:title><title xmlns="urn:other">bare</title></a:feed>`

  test.each([
    ['/feed/title', ['own', 'bare']],
    ['//a:title', ['own']],
    ['//atom:title', ['own']],
    ['//media:title', ['media']],
    ['//m:*', ['media']],
    ['//*:title', ['own', 'media', 'bare']],
    ['/feed/@k', ['2']],
    ['/feed/@media:k', ['1']],
    ['/feed/@*', ['1', '2']],
  ])('%s', (xpath, expected) => {
    expect(texts(xpath, feed)).toEqual(expected)
  })

  test('a bound prefix goes by URI alone', () => {
    expect(texts('//m:title', feed, { namespaces: { m: 'urn:other' } })).toEqual(['bare'])
  })

  test('strict names are the standard ones', () => {
    expect(matches('//title', feed, { strict: true })).toBe(false)
    expect(errorOf(() => parseFilter('//a:title', { strict: true }))).toMatchObject({ code: 'XPATH_SYNTAX', column: 3 })
  })

  test('operators and node types can be names', () => {
    expect(
      texts('/div/and[or div mod = 2]/text', '<div><and><or>6</or><mod>3</mod><text>t</text></and></div>'),
    ).toEqual(['t'])
  })
})

test('a relative path matches at any depth, unless strict', () => {
  const xml = '<r><a><b k="1">x</b></a></r>'
  expect(['b', 'a/b', '@k', 'z | b', '(b)[1]'].map((xpath) => matches(xpath, xml))).toEqual(times(5, () => true))
  expect(matches('b', xml, { strict: true })).toBe(false)
  expect(matches('count(b) = 1', xml)).toBe(false)
})

test('order goes by text when a literal is no number, unless strict', () => {
  const xml = '<r><d>2024-03-01</d><d>2024-09-01</d><n>9</n></r>'
  expect(texts("//d[. > '2024-06']", xml)).toEqual(['2024-09-01'])
  expect(texts("//d['2024-06' > .]", xml)).toEqual(['2024-03-01'])
  expect(matches("//n[. < '10']", xml)).toBe(true)
  expect(matches("//d[. > '2024-06']", xml, { strict: true })).toBe(false)
  expect(matches('date(//d[1]) < date(//d[2])', xml)).toBe(true)
  expect(matches("date('soon') < '2024-01-01'", xml)).toBe(false)
})

test.each([
  ['1 div 0', 'Infinity'],
  ['0 div 0', 'NaN'],
  ['-0', '0'],
  ['1000000 * 1000000 * 1000000 * 1000', '1000000000000000000000'],
  ['-1 div 80000000', '-0.0000000125'],
  ['-5 mod 2', '-1'],
  ['round(-1.5)', '-1'],
  ["number('1e3')", 'NaN'],
  ["number('')", 'NaN'],
  ["substring('12345', 1.5, 2.6)", '234'],
  ["substring('12345', -42, 1 div 0)", '12345'],
  ["substring('12345', -1 div 0, 1 div 0)", ''],
  ["string-length('a😀')", '2'],
  ["normalize-space(' a \u00a0 b ')", 'a \u00a0 b'],
  ['1 <> 2', 'true'],
  ["upper-case('straße')", 'STRASSE'],
  ["lower-case('ÉTÉ')", 'été'],
  ["ends-with('a.xml', '.xml')", 'true'],
  ["matches('a\nB', '^b$', 'im')", 'true'],
  ["matches('ab', 'a b', 'x')", 'true'],
  ["matches('ab', 'a.', 'q')", 'false'],
  [`matches('${'a'.repeat(200)}!', '^(a+)+$')`, 'false'],
  ["has-word('Floods, a FLOOD.', 'flood')", 'true'],
  ["has-word('floodlights', 'flood')", 'false'],
  ["has-word('caféine', 'café')", 'false'],
  ["has-word('un cafe\u0301 noir', 'CAFÉ')", 'true'],
  ["has-word('die STRASSE', 'Straße')", 'true'],
  ["has-word('ο ΣΕΙΣΜΟΣ.', 'σεισμος')", 'true'],
  ["has-word('Наводнение!', 'наводнение')", 'true'],
  ["has-word('今日は洪水です', '洪水')", 'true'],
  ["has-word('in New\n  York', 'new york')", 'true'],
  ["has-word('anything', '')", 'false'],
  ["date('2024-09-01T23:30:00.25-02:00')", '2024-09-02T01:30:00Z'],
  ["date(' 2024-09-01 ')", '2024-09-01T00:00:00Z'],
  ["date('20240901T1200+0100')", '2024-09-01T11:00:00Z'],
  ["date('Sun, 1 Sep 24 12:00 EDT')", '2024-09-01T16:00:00Z'],
  ["date('01 September 2024 12:00:05 GMT+2')", '2024-09-01T10:00:05Z'],
  ["date('2024-02-30')", ''],
  ["date('1 Foo 2024')", ''],
  ["date('01/02/2024')", ''],
])('%s is %j', (expression, value) => {
  expect(evaluate(expression)).toBe(value)
})

test('the following axis of an attribute starts with its own element', () => {
  expect(texts('//@k/following::*', '<r><a k="1"><b>in</b></a><c>after</c></r>')).toEqual(['in', 'after'])
})

describe('ret()', () => {
  const xml =
    '<r xmlns="urn:d" xmlns:p="urn:p" xmlns:z="urn:z"><i>0</i><i p:k="a&quot;&#10;" __proto__="x">1 &lt; <p:b/></i></r>'

  test('a row stands by itself', () => {
    expect(rows('//i[2]', xml)).toEqual([
      {
        path: '/r/i[2]',
        name: 'i',
        text: '1 < ',
        attributes: { 'p:k': 'a"\n', ['__proto__']: 'x' },
        xml: '<i xmlns="urn:d" xmlns:p="urn:p" p:k="a&quot;&#10;" __proto__="x">1 &lt; <p:b/></i>',
      },
    ])
  })

  test('fields are keyed by their text, and may be any expression', () => {
    expect(
      run('//i/ret( @* ,count(*) + position())', xml)
        .ret(0)
        .map(({ fields }) => fields),
    ).toEqual([
      { '@*': [], 'count(*) + position()': ['1'] },
      { '@*': ['a"\n', 'x'], 'count(*) + position()': ['3'] },
    ])
  })

  test('a filter without it, or one that does not match, has no rows', () => {
    expect([run('//i', xml).ret(0), run('//none/ret()', xml).ret(0), run('//i/ret()', xml).ret(9)]).toEqual([
      [],
      [],
      [],
    ])
  })
})

test.each([
  ['', 1, /empty/],
  ['//a[', 5, /but the filter ends/],
  ['//a[b = 1', 10, /expected "\]"/],
  ["//a[b = 'x]", 9, /closing quote/],
  ['//a[b = “x”]', 9, /straight quotes/],
  ['//a[b == 1]', 7, /write "="/],
  ['//a[b && c]', 7, /"and"/],
  ['//😀[$x]', 5, /no variables/],
  ['/a/', 4, /expected a name/],
  ['//a[contians(., 1)]', 5, /did you mean contains/],
  ['//a[contains(.)]', 5, /takes 2 arguments, not 1/],
  ["count('a')", 7, /must select nodes/],
  ['//a | 1', 7, /must select nodes/],
  ['//a/namespace::*', 5, /namespace axis is not supported/],
  ['//a/ancester::b', 5, /did you mean ancestor/],
  ['//a/name()', 5, /not a step/],
  ['//a/ret()/b', 10, /last/],
  ['//a[b/ret()]', 6, /last step/],
  ['count(//a)/ret()', 12, /must select nodes/],
  ["//a[matches(., '(')]", 16, /regular expression/],
  ["//a[matches(., '(?=a)')]", 16, /look-around/],
])('%j is refused at column %i', (xpath, column, cause) => {
  expect(errorOf(() => parseFilter(xpath))).toMatchObject({
    code: 'XPATH_SYNTAX',
    column,
    message: expect.stringMatching(cause),
  })
})

describe('limits', () => {
  test.each([
    ['length', (size) => `/${'a'.repeat(size - 1)}`, MAX_FILTER_BYTES],
    ['brackets', (depth) => `${'('.repeat(depth - 1)}1${')'.repeat(depth - 1)}`, MAX_FILTER_NESTING],
    ['predicates', (depth) => `/a${'[.'.repeat(depth - 1)}${']'.repeat(depth - 1)}`, MAX_FILTER_NESTING],
    ['operators', (depth) => `${'1+'.repeat(depth - 1)}1`, MAX_FILTER_NESTING],
  ])('%s', (_, make, limit) => {
    expect(run(make(limit), '<a/>').errors).toEqual([])
    expect(errorOf(() => parseFilter(make(limit + 1))).code).toBe('XPATH_SYNTAX')
  })

  const wide = `<r><t>x</t>${times(30_000, (at) => `<i k="${at}"><v>${at}</v></i>`).join('')}</r>`

  test('a ruinous filter is stopped, and the others still get their answer', () => {
    const engine = new FilterEngine()
    engine.add('ruinous', '//i[count(preceding::*[count(following::*) > 0]) < 0]')
    engine.add('fine', '//i[v = 29999]')
    const { ids, errors } = engine.match(wide)
    expect(ids).toEqual(['fine'])
    expect(errors.map(({ id, error }) => [id, error.code])).toEqual([['ruinous', 'XPATH_LIMIT']])
  })

  // Each of these would take 30,000² steps if evaluated naively, which the budget would refuse.
  test.each([
    ["//i[../t = 'x']", 30_000],
    ['//i[not(preceding-sibling::i)]', 1],
    ['//i[following-sibling::none or following::none]', 0],
    ['//i[preceding-sibling::i[1]/v = v - 1]', 29_999],
    ['//i/following-sibling::i/preceding::v', 29_999],
    ['//i[v > sum(//v) div count(//v)]', 15_000],
    ['//i[@k = //v]', 30_000],
    ['//i[not(v < ../i/v)]', 1],
    ['//i[count(../i) > 1][../i[@none]]', 0],
    ['//v[ancestor::r/t]', 30_000],
  ])('%s stays linear', (xpath, count) => {
    expect(evaluate(`count(${xpath})`, wide)).toBe(String(count))
  })

  test('a long pattern on a recursive document stays polynomial', () => {
    const deep = `${'<a k="1">'.repeat(500)}${'</a>'.repeat(500)}`
    expect(run(`${'//a[@k]'.repeat(40)}[b]`, deep)).toMatchObject({ ids: [], errors: [] })
    expect(run('//a[@k]'.repeat(400), deep)).toMatchObject({ ids: [0], errors: [] })
  })

  test('rows cannot be many times the size of the document', () => {
    const deep = `${'<a>'.repeat(500)}${'x'.repeat(1_000_000)}${'</a>'.repeat(500)}`
    expect(errorOf(() => rows('//a', deep)).code).toBe('XPATH_LIMIT')
  })
})
