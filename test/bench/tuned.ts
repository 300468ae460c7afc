import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { SaxesParser } from 'saxes'
import { MAX_CACHED_STATES } from '../../app/filter/tuned/dfa.js'
import { BIN } from '../support/processes.js'
import { seeded, times } from '../support/random.js'
import { hasShared, sharedFiles } from '../support/shared.js'
import { median, table } from './report.js'
import { generateDocuments, generateFilters, HANDBOOK_DTD, readDtd } from './workload/generators.js'
import { clocked, dtd, engineWith, standardWorkload, timesParse } from './workload/timing.js'

const { documents, filtersOf } = standardWorkload()

/** Real feeds, and filters whose words and values are one part from those feeds and nine parts made up. */
function keywordWorkload() {
  const random = seeded(1)
  const isPlain = (text) => {
    try {
      return new SaxesParser({ xmlns: true }).write(text).close()
    } catch {
      return false
    }
  }
  const feeds = [...sharedFiles('corpus/rss'), ...sharedFiles('corpus/atom')]
    .map((file) => readFileSync(file, 'utf8'))
    .filter(isPlain)
  const known = [
    ...new Set(
      feeds
        .join(' ')
        .replace(/<[^>]*>/g, ' ')
        .match(/\b[A-Za-z]{4,}\b/g),
    ),
  ]
  const word = () =>
    random.chance(0.1)
      ? random.pick(known)
      : random.pick(known).slice(0, 3) + times(4, () => random.pick([...'aeioulnrst'])).join('')
  const forms = [
    () => `//item[has-word(title, '${word()}')]`,
    () => `//item[contains(description, '${word()}')]`,
    () => `//item[category = '${word()}']`,
    () => `/feed/entry[has-word(title, '${word()}') or has-word(summary, '${word()}')]`,
    () => `/feed/entry[author/name = '${word()}']`,
  ]
  const half = (parity) => feeds.filter((_, at) => at % 2 === parity)
  return [times(100_000, () => random.pick(forms)()), { warm: half(0), timed: half(1) }] as const
}

function churnFactor(kind) {
  const all = filtersOf(kind)
  const [present, spare] = [all.slice(0, -1000), all.slice(-1000)]
  let turn = 0
  const between = (engine) => (++turn % 2 ? engine.add(present.length + turn, spare[turn % 1000]) : engine.remove(turn))
  return timesParse(present, documents, { between }) / timesParse(present, documents)
}

function cacheShare() {
  const handbook = readDtd(HANDBOOK_DTD, 'handbook')
  const engine = engineWith(generateFilters(handbook, { Q: 50_000, D: 10, DS: 0.5 }))
  const sizes = generateDocuments(handbook, 200, { D: 14, RP: 2 }).map(
    (text) => engine.match(text) && engine.queries.matcher.cached,
  )
  return Math.max(...sizes) / MAX_CACHED_STATES
}

/** Documents a second once the threads have loaded the filters and warmed up. */
async function rateWith(workers: number, engine, texts: string[]) {
  let [count, startedAt] = [0, 0]
  for await (const _ of engine.matchAll(texts, { workers }))
    if (++count === texts.length / 4) startedAt = performance.now()
  return (0.75 * texts.length) / (performance.now() - startedAt)
}

function startFactor() {
  // Reading extra certificates would pad both sides.
  const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env
  const run = (...args) => clocked(() => execFileSync(process.execPath, args, { env }))
  return median(times(15, () => run(BIN, 'match', '-e', '//item/ret(title)', 'samples/news.rss') / run('-e', '0')))
}

export async function measure(lab) {
  const row = table('The tuned engine', 'What', 'Result')
  if (hasShared)
    row(
      '100,000 keyword and equality filters on real feeds, times the parse',
      timesParse(...keywordWorkload(), { rounds: 11 }),
    )
  for (const kind of ['structure', 'predicates', 'nested'])
    row(`A filter added or removed before each document (${kind}), times the time`, churnFactor(kind))
  row('Fullest cache on recursive documents, as a share of its bound', cacheShare())

  const engine = engineWith(filtersOf('nested'))
  const texts = generateDocuments(dtd, 8000)
  const gains = []
  for (let round = 0; round < 9; round++)
    gains.push((await rateWith(2, engine, texts)) / (await rateWith(1, engine, texts)))
  row('Two workers, times one (median of nine)', median(gains))
  row('`xshare match` on a small file, times `node -e 0`', startFactor())

  const million = table('A million distinct filters', 'Filters', 'Seconds to load', 'Resident MB')
  for (const [kind, options] of Object.entries({
    structure: { D: 10 },
    predicates: { D: 8, P: 1 },
    nested: { NP: 1 },
  })) {
    const files = [
      lab.write('filters.txt', generateFilters(dtd, { Q: 1_000_000, ...options }).join('\n')),
      lab.write('one.xml', documents.warm[0]),
    ]
    const [count, seconds, megabytes] = JSON.parse(
      execFileSync(process.execPath, ['test/bench/workload/million.js', ...files], { encoding: 'utf8' }),
    )
    million(`${count.toLocaleString('en')} ${kind}`, seconds, megabytes)
  }
}
