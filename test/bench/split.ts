import { appendFileSync } from 'node:fs'
import { times } from '../support/random.js'
import { costOf } from './commands.js'
import { table } from './report.js'

const record = (at) =>
  `<article key="a/${at}"><author>M&uuml;ller</author><title>Paper ${at}</title><year>${1990 + (at % 37)}</year>` +
  `<abstract>${'Filters share their prefixes. '.repeat(28)}</abstract></article>\n`

export async function measure(lab) {
  const row = table('`match --split` on records of 1 KB', 'File', 'Records', 'Seconds', 'Peak MB')
  for (const megabytes of [10, 1000]) {
    const file = lab.write('large.xml', '<!DOCTYPE dblp SYSTEM "dblp.dtd">\n<dblp>\n')
    for (const block of times(megabytes, Number))
      appendFileSync(file, times(1030, (at) => record(1030 * block + at)).join(''))
    appendFileSync(file, '</dblp>')
    const cost = await costOf(['match', '--json', '--split', '/dblp/*', '-e', '/*[year = 2020]/ret(title)', file])
    row(`${megabytes} MB`, cost.lines, cost.milliseconds / 1000, cost.megabytes)
  }
}
