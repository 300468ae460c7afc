import iconv from 'iconv-lite'
import { describe, expect, test } from 'vitest'
import { Diagnostics } from '../../../app/xml/diagnostics.js'
import { parseDocument } from '../../../app/xml/document.js'
import { DocumentDecoder } from '../../../app/xml/encoding/decoder.js'
import { errorOf } from '../../support/filters.js'

const SAMPLES = [
  ['windows-1252', 'Le fleuve déborde à côté de l’école : 5 € d’amende, “très” cher.'],
  ['windows-1252', 'Größe'],
  ['windows-1252', 'São João, ¿qué pasó? 20°C'],
  ['windows-1252', 'Færgen sejler på søndag'],
  ['windows-1250', 'Řeka se vylila z břehů a přístav je uzavřen. Lodě čekají na příznivější počasí.'],
  ['ISO-8859-2', 'Rzeka wystąpiła z brzegów, a mieszkańcy śpią w szkole. Łodzie czekają.'],
  ['windows-1254', 'Nehir taştı ve liman kapatıldı. Gemiler açıkta bekliyor, yağış sürüyor.'],
  ['windows-1251', 'Река вышла из берегов, и порт закрыт до понедельника.'],
  ['windows-1251', 'Погода'],
  ['KOI8-R', 'Река вышла из берегов, и порт закрыт до понедельника.'],
  ['windows-1253', 'Το ποτάμι ξεχείλισε και το λιμάνι είναι κλειστό μέχρι τη Δευτέρα.'],
  ['windows-1255', 'הנהר עלה על גדותיו והנמל סגור עד יום שני.'],
  ['windows-1256', 'فاض النهر والميناء مغلق حتى يوم الاثنين.'],
  ['Shift_JIS', '川が氾濫したため、港は月曜日まで閉鎖されます。'],
  ['EUC-JP', '川が氾濫したため、港は月曜日まで閉鎖されます。'],
  ['GB18030', '由于河水上涨，港口将关闭到星期一，请大家注意安全。'],
  ['Big5', '由於河水上漲，港口將關閉到星期一，請大家注意安全。'],
  ['EUC-KR', '강이 범람하여 항구는 월요일까지 문을 닫습니다.'],
]

const file = (text, label?) => `${label ? `<?xml version="1.0" encoding="${label}"?>` : ''}<r>${text}</r>`
function read(bytes, options?) {
  const { tree, warnings } = parseDocument(bytes, options)
  return [tree.text(0), ...warnings]
}
const naming = (encoding) => expect.stringMatching(new RegExp(`read (it )?as ${encoding}`, 'i'))

describe.each(SAMPLES)('%s: %s', (encoding, text) => {
  test('with the right label', () => {
    expect(read(iconv.encode(file(text, encoding), encoding))).toEqual([text])
  })

  test.each([undefined, 'UTF-8', 'UTF-16', 'no-such-thing'])('labelled %s', (label) => {
    expect(read(iconv.encode(file(text, label), encoding))).toEqual([text, naming('')])
  })

  test('saved as UTF-8 under the old label', () => {
    expect(read(Buffer.from(file(text, encoding)))).toEqual([text, naming('UTF-8')])
  })

  test('--encoding overrides the label', () => {
    expect(read(iconv.encode(file(text, 'UTF-8'), encoding), { encoding })).toEqual([text])
  })
})

test.each(SAMPLES.filter(([encoding]) => !/125[024]|8859-2/.test(encoding)))(
  '%s labelled as Latin-1 is seen through',
  (encoding, text) => {
    expect(read(iconv.encode(file(text, 'ISO-8859-1'), encoding))).toEqual([text, naming('')])
  },
)

describe.each(['UTF-8', 'UTF-16LE', 'UTF-16BE', 'UTF-32LE', 'UTF-32BE'])('%s', (encoding) => {
  const text = 'é 雨 😀'
  const family = encoding.replace(/[LB]E$/, '')

  test('with a mark, labelled or not', () => {
    for (const label of [family, undefined])
      expect(read(iconv.encode(file(text, label), encoding, { addBOM: true }))).toEqual([text])
  })

  test('with a label and no mark', () => {
    expect(read(iconv.encode(file(text, family), encoding))).toEqual([text])
  })

  test('the mark beats a wrong label', () => {
    expect(read(iconv.encode(file(text, 'ISO-8859-1'), encoding, { addBOM: true }))).toEqual([text, naming(encoding)])
  })
})

test.each([...SAMPLES, ['UTF-8', 'é 雨 😀'], ['UTF-16BE', 'é 雨 😀']])(
  '%s survives being cut between any two bytes',
  (encoding, text) => {
    const bytes = iconv.encode(file(text), encoding)
    for (let cut = 1; cut < bytes.length; cut++) {
      const decoder = new DocumentDecoder(new Diagnostics(), encoding)
      expect(decoder.write(bytes.subarray(0, cut)) + decoder.write(bytes.subarray(cut)) + decoder.end()).toBe(
        file(text),
      )
    }
  },
)

test('Latin-1 with the characters that only Windows has is read as windows-1252', () => {
  expect(read(iconv.encode(file('“5 €”', 'ISO-8859-1'), 'windows-1252'))).toEqual(['“5 €”', naming('windows-1252')])
})

test('UTF-8 with a stray Western byte keeps both', () => {
  const bytes = Buffer.concat([Buffer.from('<r>Über São Paulo, '), Buffer.from('café</r>', 'latin1')])
  expect(read(bytes)).toEqual(['Über São Paulo, café', naming('UTF-8.*windows-1252')])
})

test('ISO-2022-JP, which is all ASCII bytes, and ISO-8859-16, which Node lacks', () => {
  expect(read(Buffer.from(file('\x1B$B1+\x1B(B', 'ISO-2022-JP')))).toEqual(['雨'])
  expect(read(iconv.encode(file('școală', 'ISO-8859-16'), 'ISO-8859-16'))).toEqual(['școală'])
})

test('bytes that are no character are marked, with their place', () => {
  expect(read(Buffer.from('<r>\na\xFFb</r>', 'latin1'), { encoding: 'utf-8' })).toEqual([
    '\na\uFFFDb',
    expect.stringMatching(/^line 2, column 2/),
  ])
})

test('a file cut inside a character is reported as cut off', () => {
  expect(errorOf(() => read(Buffer.from('<r>雨雨').subarray(0, -1))).message).toMatch(/cut off/)
})

test('strict reading guesses nothing', () => {
  expect(errorOf(() => read(Buffer.from(file('café', 'UTF-8'), 'latin1'), { strict: true }))).toMatchObject({
    code: 'XML_SYNTAX',
    column: 45,
  })
})

test('an unknown --encoding is refused', () => {
  expect(errorOf(() => read(Buffer.from('<r/>'), { encoding: 'base64' })).code).toBe('USAGE')
})
