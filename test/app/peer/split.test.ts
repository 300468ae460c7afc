import { gzipSync } from 'node:zlib'
import iconv from 'iconv-lite'
import { expect, test } from 'vitest'
import { splitStream } from '../../../app/peer/sources/split.js'
import { MAX_DOCUMENT_BYTES } from '../../../app/xml/limits.js'
import { RecordSelector } from '../../../app/xpath/record-selector.js'
import { errorOf, rows, texts } from '../../support/filters.js'
import { randomDocument } from '../../support/generators.js'
import { seeded, times } from '../../support/random.js'

async function split(xpath, content, pieceSize = 50_000) {
  const bytes = Buffer.from(content)
  async function* pieces() {
    for (let at = 0; at < bytes.length; at += pieceSize) yield bytes.subarray(at, at + pieceSize)
  }
  const outcome = { records: [], warnings: [], errors: [] }
  try {
    for await (const record of splitStream(pieces(), new RecordSelector(xpath, {}), {})) {
      if ('error' in record) outcome.errors.push(record.error)
      else {
        outcome.records.push(record.xml)
        outcome.warnings.push(...record.warnings)
      }
    }
  } catch (error) {
    outcome.errors.push(error)
  }
  return { ...outcome, texts: outcome.records.slice(0, 10).flatMap((xml) => texts('/*', xml)) }
}

test('a record keeps its namespaces, entities and defaults', async () => {
  const dtd = '<!DOCTYPE r SYSTEM "r.dtd" [<!ENTITY e "<p:b>x</p:b>"><!ATTLIST i k CDATA "1">]>'
  const { records } = await split('/r/i', `${dtd}<r xmlns="urn:d" xmlns:p="urn:p"><i>&e;&uuml;</i></r>`)
  expect(String(records[0])).toBe(
    '<?xml version="1.0" encoding="UTF-8"?>\n<i xmlns="urn:d" xmlns:p="urn:p" k="1"><p:b>x</p:b>ü</i>\n',
  )
})

test.each([
  '/*',
  '/*/*',
  'b',
  '//a//b',
  '//*[@x][2]',
  "//a[@y]/*[c or . = '1']",
  '//a[1]/b | //c[position() > 1][d[last()]]',
  "/*/*[name() = 'a']/p:*",
])('%s gives the elements that the same filter selects', async (xpath) => {
  const random = seeded(1)
  for (const xml of times(60, () => randomDocument(random, { namespaces: true }))) {
    const { records } = await split(xpath, xml)
    const summary = ({ name, text, attributes }) => ({ name, text, attributes })
    expect(records.flatMap((record) => rows('/*', record)).map(summary), xml).toEqual(
      rows(`(${xpath})`, xml).map(summary),
    )
  }
})

test.each([
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-16', (text) => iconv.encode(text, 'utf-16be', { addBOM: true })],
  ['gzip', (text) => gzipSync(text)],
])('characters, references and line ends survive chunk boundaries in %s', async (_, save) => {
  // The record's length is odd, so over this many chunks a boundary falls at every place in it.
  const record = '<i>é雨😀&amp;&eacute;&#xD83D;&#xDE00;&e;\r\n& <![CDATA[&]]>..</i>'
  const { records, errors } = await split(
    '/r/i',
    save(`<!DOCTYPE r [<!ENTITY e "E">]><r>${record.repeat(140_000)}</r>`),
    70_001,
  )
  expect(Buffer.byteLength(record) % 2).toBe(1)
  expect([errors, records.length]).toEqual([[], 140_000])
  expect([...new Set(records.map(String))].map((xml) => texts('/i', xml))).toEqual([['é雨😀&é😀E\n& &..']])
})

test('an encoding that shows only late in the file is still noticed', async () => {
  const { texts, warnings } = await split(
    '/r/i',
    iconv.encode(`<r>${' '.repeat(500_000)}<i>Река вышла из берегов</i></r>`, 'windows-1251'),
  )
  expect([texts, warnings]).toEqual([['Река вышла из берегов'], [expect.stringContaining('windows-1251')]])
})

test.each([
  ['<i>3', /line 200001.*cut off/],
  ['<i>3</wrong></r>', /line 200001, column 12: expected <\/i>/],
])('the records before a fault go through, and the broken one does not', async (ending, message) => {
  const { texts, errors } = await split('/r/i', `<r><i>1</i><i>2</i>${'\n'.repeat(200_000)}${ending}`)
  expect([texts, errors.map((error) => error.message)]).toEqual([['1', '2'], [expect.stringMatching(message)]])
})

test('a record over the size limit is refused alone', async () => {
  const { texts, errors } = await split(
    '/r/i',
    `<r><i>1</i><i>${`<b>${'x'.repeat(1024)}</b>`.repeat(MAX_DOCUMENT_BYTES / 1024)}</i><i>3</i></r>`,
  )
  expect([texts, errors.map(({ code }) => code)]).toEqual([['1', '3'], ['XML_LIMIT']])
})

test('a path that selects nothing is an error, not silence', async () => {
  expect((await split('/r/none', '<r><i/></r>')).errors).toMatchObject([{ code: 'NOT_FOUND' }])
})

test.each([
  '/r/i[last()]',
  '/r[title]/i',
  '/r/i[../title]',
  '/r/i[//x]',
  '/r/i/@k',
  '//i/..',
  'count(//i)',
  '//i/ret()',
])('%s cannot be decided in one pass, and is refused', (xpath) => {
  expect(errorOf(() => new RecordSelector(xpath, {}))).toMatchObject({
    code: 'XPATH_SYNTAX',
    message: expect.stringContaining('--split'),
  })
})
