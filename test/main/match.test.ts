import { mkdirSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import iconv from 'iconv-lite'
import { expect } from 'vitest'
import { test } from '../support/lab.js'
import { hasShared, sharedLines } from '../support/shared.js'

test('it numbers filters in the order given, and a broken file does not stop the others', async ({ lab }) => {
  mkdirSync(lab.path('in/deeper'), { recursive: true })
  const files = [
    lab.write('in/a.xml', '<a>1</a>'),
    lab.write('in/b.xml', '<a>'),
    lab.write('in/deeper/c.xml.gz', gzipSync('<c>&</c>')),
  ]
  lab.write('in/notes.txt', 'not looked at')
  const filters = lab.write(
    'filters.txt',
    iconv.encode('# comment\r\n\r\n/a/ret()\r\n/c\r\n', 'utf-16le', { addBOM: true }),
  )
  const { status, json } = await lab.run([
    'match',
    '-e',
    '/none',
    '-f',
    filters,
    '-e',
    '/*',
    '--json',
    lab.path('in'),
    lab.path('gone.xml'),
  ])
  expect(status).toBe(2)
  expect(json).toEqual([
    {
      file: files[0],
      matches: [
        { filter: 1, ret: [{ path: '/a', name: 'a', text: '1', attributes: {}, xml: '<a>1</a>' }] },
        { filter: 3, ret: [] },
      ],
      warnings: [],
    },
    { file: files[1], error: { code: 'XML_SYNTAX', line: 1, column: 4, message: expect.stringMatching(/cut off/) } },
    {
      file: files[2],
      matches: [
        { filter: 2, ret: [] },
        { filter: 3, ret: [] },
      ],
      warnings: [expect.stringMatching(/bare/)],
    },
    { file: lab.path('gone.xml'), error: { code: 'FILE_UNREADABLE', message: expect.any(String) } },
  ])
})

test('it reads standard input, and ends with 0 or 1 as grep does', async ({ lab }) => {
  const [hit, miss] = await Promise.all(
    ['/a/ret(b)', '/b'].map((xpath) => lab.run(['match', '-e', xpath], { input: '<a><b>x</b></a>' })),
  )
  expect([hit.status, hit.stdout, miss.status, miss.stdout]).toEqual([0, 'standard input\n  - b: x\n', 1, ''])
})

test('a broken filter is pointed at', async ({ lab }) => {
  const { status, stderr } = await lab.run(['match', '-e', '//a[b == 1]', 'samples'])
  expect([status, stderr]).toEqual([2, expect.stringMatching(/column 7.*XPATH_SYNTAX.*\n {2}\/\/a\[b == 1\]\n {8}\^/)])
})

test('text from a document cannot drive the terminal', async ({ lab }) => {
  const input = '<a>\u009b31m\u202e</a>'
  const runs = await Promise.all(
    [[], ['--json']].map((flags) => lab.run(['match', '-e', '/a/ret()', ...flags], { input })),
  )
  expect(runs[0].stdout).toContain('\uFFFD31m\uFFFD')
  expect([runs[1].stdout.includes('\u009b'), runs[1].json[0].matches[0].ret[0].text]).toEqual([
    false,
    '\u009b31m\u202e',
  ])
})

test('--split gives a result for each record', async ({ lab }) => {
  const { json } = await lab.run([
    'match',
    '--split',
    '//item',
    '-e',
    "/item[category='Sport']",
    '--json',
    'samples/news.rss',
  ])
  expect(json.map(({ record, matches }) => [record, matches.length])).toEqual([
    [1, 0],
    [2, 1],
    [3, 0],
  ])
})

test('explain shows where the match dies', async ({ lab }) => {
  const { stdout } = await lab.run(['explain', "/alert[info/severity='severe']", 'samples/alert-flood.xml'])
  expect(stdout).toMatch(
    /does not match.*\/alert +1 node\n.*0 nodes {2}<- the match dies here.*Hint: The value is "Severe"/s,
  )
})

test.skipIf(!hasShared)('everyday inputs give the answers that the design asks for', async ({ lab }) => {
  const cases = sharedLines('conformance/everyday.jsonl').map((line) => JSON.parse(line))
  expect(cases.length).toBeGreaterThan(0)
  for (const { name, xml, base64, xpath, args = [], texts, fields, error, warns } of cases) {
    const { json, status } = await lab.run(['match', '--json', '-e', xpath, ...args], {
      input: xml ?? Buffer.from(base64, 'base64'),
    })
    const rows = json[0].matches?.[0]?.ret ?? []
    if (error) expect([status, json[0].error?.code], name).toEqual([2, error])
    else
      expect(
        rows.map((row) => (texts ? row.text : row.fields)),
        name,
      ).toEqual(texts ?? fields)
    if (warns) expect(json[0].warnings, name).not.toEqual([])
  }
})
