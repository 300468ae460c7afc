import { gzipSync } from 'node:zlib'
import { FilterEngine } from '../../app/index.js'
import { times } from '../support/random.js'
import { costOf } from './commands.js'
import { median, table, timed } from './report.js'

const laughs = times(12, (at) => `<!ENTITY e${at + 1} "${`&e${at};`.repeat(10)}">`).join('')
const OVER_THE_LIMIT = {
  '33 MiB': ['/a', `<a>${'x'.repeat(33 * 2 ** 20)}</a>`],
  'Gzip that unpacks to 400 MB': ['/a', gzipSync(Buffer.alloc(400e6, '<a/>'))],
  'Depth 100,000': ['/a', '<a>'.repeat(100_000)],
  'Nested entities': ['/a', `<!DOCTYPE a [<!ENTITY e0 "ha">${laughs}]><a>&e12;</a>`],
  'One large entity, often': ['/a', `<!DOCTYPE a [<!ENTITY e "${'x'.repeat(1e5)}">]><a>${'&e;'.repeat(1e5)}</a>`],
  'A filter of 100 KB': ['/a'.repeat(50_000), '<a/>'],
  'A cubic filter': ['//i[count(preceding::*[count(following::*) > 0]) < 0]', `<r>${'<i/>'.repeat(5000)}</r>`],
}

const item = (at) => `<item id="${at}"><title>Story ${at}</title><body>Water levels are rising.</body></item>`
const SHAPES = {
  'Size (0.3 to 3 MB)': (scale) => `<r>${times(60 * scale, () => `<s>${times(60, item).join('')}</s>`).join('')}</r>`,
  'Depth (50 to 500)': (scale) =>
    `<r>${`${'<item>'.repeat(50 * scale)}${'</item>'.repeat(50 * scale)}`.repeat(200)}</r>`,
  'Children (10,000 to 100,000)': (scale) => `<r>${times(10_000 * scale, item).join('')}</r>`,
  'Attributes (10,000 to 100,000)': (scale) => `<item ${times(10_000 * scale, (at) => `a${at}="1"`).join(' ')}/>`,
}
const FILTERS = [
  "//item[has-word(title, 'flood')]",
  '//item//item//item[@id]',
  '//item[last()]/title',
  '//item[not(following-sibling::item)][ancestor::none]',
  '//*[@* = 2]',
]

export async function measure(lab) {
  const refusal = table('Refusals, for a whole `xshare match`', 'Input', 'Code', 'ms', 'Peak MB')
  for (const [name, [xpath, xml]] of Object.entries({ 'Within the limits': ['/a', '<a/>'], ...OVER_THE_LIMIT })) {
    const { milliseconds, megabytes, tail } = await costOf(['match', '--json', '-e', xpath, lab.write('in.xml', xml)])
    refusal(name, /"code":"(\w+)"/.exec(tail)?.[1] ?? '-', milliseconds, megabytes)
  }

  const growth = table('Ten times the input', 'What grows', 'Times the time', 'Times the memory over an empty run')
  const engine = new FilterEngine()
  for (const [id, xpath] of FILTERS.entries()) engine.add(id, xpath)
  const peakOf = async (xml) =>
    (await costOf(['match', ...FILTERS.flatMap((xpath) => ['-e', xpath]), lab.write('in.xml', xml)])).megabytes
  const empty = await peakOf('<r/>')
  for (const [name, make] of Object.entries(SHAPES)) {
    const costs = []
    for (const xml of [make(1), make(10)]) {
      const runs = []
      for (const _ of times(5, Number)) runs.push(await timed(() => engine.match(xml)))
      costs.push([median(runs), (await peakOf(xml)) - empty])
    }
    growth(name, costs[1][0] / costs[0][0], costs[1][1] / costs[0][1])
  }
}
