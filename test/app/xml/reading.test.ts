import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { parseDocument } from '../../../app/xml/document.js'
import { MAX_DEPTH, MAX_DOCUMENT_BYTES, MAX_ENTITY_NESTING } from '../../../app/xml/limits.js'
import { errorOf, evaluate, rows, run, texts } from '../../support/filters.js'
import { oracleFor } from '../../support/libxml2.js'
import { times } from '../../support/random.js'
import { hasShared, sharedFiles } from '../../support/shared.js'

const refusal = (xml, options?) => errorOf(() => parseDocument(xml, options))
const withDtd = (declarations, body) => `<!DOCTYPE r [${declarations}]>${body}`

test('text, CDATA and references make one text node, which a comment ends', () => {
  expect(texts('/r/text()', '<r>a<![CDATA[<&>]]>&amp;&#x1F600;\r\nb<!--c-->d</r>')).toEqual(['a<&>&😀\nb', 'd'])
})

test('an ampersand in a comment, CDATA or instruction is left alone', () => {
  const result = run('/r/node()/ret()', '<r><!--a & &b;--><![CDATA[c & &nbsp;]]><?d e & &f;?></r>')
  expect(result.ret(0).map(({ text }) => text)).toEqual(['a & &b;', 'c & &nbsp;', 'e & &f;'])
  expect(result.warnings).toEqual([])
})

test('a namespace ends with the element that declares it', () => {
  const xml = '<r xmlns:p="urn:1"><p:a xmlns:p="urn:2"/><p:a/><b xmlns="urn:3"><c xmlns=""/></b></r>'
  expect(
    run('//*/ret(namespace-uri())', xml)
      .ret(0)
      .flatMap(({ fields }) => fields['namespace-uri()']),
  ).toEqual(['', 'urn:2', 'urn:1', 'urn:3', ''])
})

describe('the internal DTD', () => {
  test('entities may hold markup and other entities, and the first declaration binds', () => {
    const xml = withDtd(`<!ENTITY a "x <b k='&c;'>&c;</b>"><!ENTITY c "&#233;"><!ENTITY c "no">`, '<r>&a;&a;</r>')
    expect(rows('/r', xml)[0].xml).toBe('<r>x <b k="é">é</b>x <b k="é">é</b></r>')
  })

  test('an entity in an attribute may hold quotes and line breaks', () => {
    expect(texts('//@k', withDtd(`<!ENTITY q 'say "a"\nor b'>`, '<r k="&q;"/>'))).toEqual(['say "a" or b'])
  })

  test('defaults are added, namespaces among them, and token types are tidied', () => {
    const dtd = `<!ENTITY v "2"><!ATTLIST r a CDATA "1&v;" b (x|y) #FIXED 'x' c NMTOKENS #IMPLIED xmlns CDATA "urn:d">`
    const xml = withDtd(dtd, '<r b="x" c="  p   q "/>')
    expect(rows('/r', xml)[0].attributes).toEqual({ a: '12', b: 'x', c: 'p q' })
    expect(evaluate('namespace-uri(/*)', xml)).toBe('urn:d')
  })

  test('parameter entities, comments and other declarations are understood', () => {
    const dtd = `<!-- it's ]> --><!ELEMENT r (#PCDATA)><!NOTATION n SYSTEM "a>b"><!ENTITY % p "<!ENTITY e 'ok'>">%p;`
    expect(texts('/r', withDtd(dtd, '<r>&e;</r>'))).toEqual(['ok'])
  })

  test('id() goes by ID attributes and xml:id', () => {
    const xml = withDtd('<!ATTLIST a k ID #IMPLIED>', '<r to="y x"><a k="x">1</a><b k="z" xml:id="y">2</b></r>')
    expect(texts('id(/r/@to)', xml)).toEqual(['1', '2'])
    expect(texts("id('z')", xml)).toEqual([])
  })

  test('an external entity is never read', () => {
    const result = run('/r/ret()', withDtd(`<!ENTITY e SYSTEM "${import.meta.url}">`, '<r>a&e;b</r>'))
    expect(result.ret(0)[0].text).toBe('ab')
    expect(result.warnings).toEqual([expect.stringMatching(/&e; .* never fetched/)])
  })

  test("an absent DTD's entities are HTML's, or else stay as written", () => {
    const result = run('/r/ret()', '<!DOCTYPE r SYSTEM "r.dtd"><r>&Ouml;&LT;&house;</r>')
    expect(result.ret(0)[0].text).toBe('Ö<&house;')
    expect(result.warnings).toEqual([expect.stringContaining('&house;')])
  })
})

describe.each([
  ['blank lines before the declaration', '\n \n<?xml version="1.0"?><r>a</r>', 'a', /white space/],
  [
    'a bare ampersand',
    '<r>R&D <b>x</b>; a &amp b &#; &</r>',
    'R&D x; a &amp b &#; &',
    /line 1, column 5: a bare "&".*3 more/,
  ],
  ['a bare ampersand in an attribute', '<r u="?a=1&b=2">a</r>', 'a', /bare "&"/],
  ['control characters', '<r>a\x01\x1Bb<![CDATA[\x0C]]>&#27;c</r>\0', 'abc', /U\+0001/],
  ['an undeclared prefix', '<r><x:b y:k="1">a</x:b></r>', 'a', /prefix "x"/],
  ['an HTML entity', '<r>1&nbsp;m</r>', '1\u00a0m', /&nbsp;/],
  ['a character written as two references', '<r>&#55357;&#xDE00;</r>', '😀', /joined/],
])('%s', (_, xml, text, warning) => {
  test('is repaired with a warning', () => {
    const result = run('/r/ret()', xml)
    expect(result.ret(0)[0].text).toBe(text)
    expect(result.warnings).toEqual([expect.stringMatching(warning)])
  })

  test('is refused when strict', () => {
    expect(refusal(xml, { strict: true })).toMatchObject({ code: 'XML_SYNTAX', line: 1 })
  })
})

test.each([
  ['', 1, 1, /empty/],
  [' \n', 1, 1, /empty/],
  ['{"a": 1}', 1, 1, /not XML.*JSON/],
  ['name,price\n', 1, 1, /not XML.*"name,price/],
  ['<r>\n<a>te', 2, 6, /cut off.*<a>/],
  ['<?xml version="1.0"?>', 1, 22, /cut off or empty/],
  ['<r>\r\n  <a>😀</b>\r\n</r>', 2, 10, /expected <\/a> but found <\/b>/],
  ['<r>&nbsp;&nbsp; & <a></r>', 1, 25, /expected <\/a>/],
  ['<r/>\n<r/>', 2, 3, /second root/],
  ['<r a=1/>', 1, 6, /quotes/],
  ['<r a="1" a="2"/>', 1, 16, /duplicate attribute/],
  ['<r xmlns:p="u" xmlns:q="u" p:a="1" q:a="2"/>', 1, 44, /duplicate attribute/],
  ['<r>1 < 2</r>', 1, 7, /&lt;/],
  ['<r>&house;</r>', 1, 4, /&house; is not declared/],
  ['<r>&#x110000;</r>', 1, 4, /no character/],
  ['<a:b:c/>', 1, 8, /not a name/],
  ['<!DOCTYPE html><html><br></html>', 1, 32, /HTML page/],
  ['<!DOCTYPE r [\n  <!ENTITY broken>\n]><r/>', 2, 3, /DTD is malformed/],
  [withDtd('<!ENTITY a "&b;"><!ENTITY b "&a;">', '<r>&a;</r>'), 1, 53, /contains itself/],
  [withDtd('<!ENTITY a "<b>">', '<r>&a;</b></r>'), 1, 36, /not balanced/],
])('%j is refused at %i:%i', (xml, line, column, cause) => {
  expect(refusal(xml)).toEqual({ code: 'XML_SYNTAX', line, column, message: expect.stringMatching(cause) })
})

test('gzip is unpacked, and a cut-off one says so', () => {
  const packed = gzipSync('<r>packed</r>')
  expect(texts('/r', packed)).toEqual(['packed'])
  expect(refusal(packed.subarray(0, 15))).toMatchObject({
    code: 'XML_SYNTAX',
    message: expect.stringMatching(/gzip.*cut off/),
  })
})

describe('limits', () => {
  const nested = (depth) => '<a>'.repeat(depth) + '</a>'.repeat(depth)
  const sized = (size) => Buffer.from(`<r>${'x'.repeat(size - 7)}</r>`)
  const expanding = (count, padding = 0) =>
    withDtd(`<!ENTITY e "${'x'.repeat(1024)}">`, `<r>${'&e;'.repeat(count)}${' '.repeat(padding)}</r>`)
  const chained = (length) =>
    withDtd(
      `${times(length - 1, (at) => `<!ENTITY e${at} "&e${at + 1};">`).join('')}<!ENTITY e${length - 1} "x">`,
      '<r>&e0;</r>',
    )
  const defaulting = (count) => withDtd(`<!ATTLIST a k CDATA "${'x'.repeat(1023)}">`, `<r>${'<a/>'.repeat(count)}</r>`)

  test.each([
    ['depth', nested, MAX_DEPTH],
    ['size', sized, MAX_DOCUMENT_BYTES],
    ['unpacked size', (size) => gzipSync(sized(size), { level: 1 }), MAX_DOCUMENT_BYTES],
    ['entity expansion', expanding, 1024],
    ['entity expansion in a large document', (count) => expanding(count, 1_000_000), 4960],
    ['entity nesting', chained, MAX_ENTITY_NESTING],
    ['attribute defaults', defaulting, 1024],
  ])('%s', (_, make, limit) => {
    expect(parseDocument(make(limit)).tree.size).toBeGreaterThan(1)
    expect(refusal(make(limit + 1)).code).toBe('XML_LIMIT')
  })

  test.each([
    ['entities', (at) => `<!ENTITY e${at + 1} "${`&e${at};`.repeat(10)}">`, '<!ENTITY e0 "ha">', '', '&e30;'],
    [
      'parameter entities',
      (at) => `<!ENTITY % e${at + 1} "${`&#37;e${at};`.repeat(10)}">`,
      '<!ENTITY % e0 "">',
      '%e30;',
      '',
    ],
  ])('a bomb of %s is refused', (_, level, first, last, body) => {
    expect(refusal(withDtd(first + times(30, level).join('') + last, `<r>${body}</r>`)).code).toBe('XML_LIMIT')
  })

  test('a bomb of empty entities comes to nothing', () => {
    const levels = times(30, (at) => `<!ENTITY e${at + 1} "${`&e${at};`.repeat(10)}">`)
    expect(texts('/r', withDtd(`<!ENTITY e0 "">${levels.join('')}`, '<r>&e30;</r>'))).toEqual([''])
  })
})

describe.skipIf(!hasShared)('public files', () => {
  test('each reads; the ill-formed ones with a warning, and the others as libxml2 reads them', () => {
    let compared = 0
    for (const file of sharedFiles('corpus')) {
      const bytes = readFileSync(file)
      const { tree, warnings } = parseDocument(bytes)
      if (/illformed|really/.test(file)) expect(warnings, file).not.toEqual([])
      else expect(warnings, file).toEqual([])
      // This build of libxml2 lacks most encodings, and the entities of absent DTDs.
      if (/illformed|encodings|dblp/.test(file) || /<!DOCTYPE/.test(bytes.toString())) continue
      const oracle = oracleFor(bytes)
      const census = 'concat(count(//*), " ", count(//@*), " ", count(//comment()), " ", (//@*)[last()])'
      expect([tree.text(0), evaluate(census, bytes)], file).toEqual([
        oracle.evaluate('string(/)'),
        oracle.evaluate(census),
      ])
      oracle.dispose()
      compared++
    }
    expect(compared).toBeGreaterThan(50)
  })
})
