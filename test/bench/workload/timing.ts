import { readFileSync } from 'node:fs'
import { SaxesParser } from 'saxes'
import { FilterEngine } from '../../../dist/app/index.js'
import { times } from '../../support/random.js'
import { hasShared, sharedFiles, sharedLines, sharedPath } from '../../support/shared.js'
import { median } from '../report.js'
import { generateDocuments, generateFilters, HANDBOOK_DTD, readDtd } from './generators.js'

export const dtd = hasShared ? readDtd(sharedPath('workload/nitf-2-5.dtd'), 'nitf') : readDtd(HANDBOOK_DTD, 'handbook')

export function clocked(work: () => unknown) {
  const startedAt = performance.now()
  work()
  return performance.now() - startedAt
}

export function documentsOf(options = {}) {
  const all = generateDocuments(dtd, 300, options)
  return { warm: all.slice(0, 150), timed: all.slice(150) }
}

/** Berkeley YFilter's NITF workload if it is at hand, and otherwise one generated from our own DTD. */
export function standardWorkload() {
  const read = (folder) => sharedFiles(`workload/${folder}`).map((file) => readFileSync(file, 'utf8'))
  const filtersOf = (kind) =>
    hasShared
      ? sharedLines(`workload/${kind}.txt`).slice(0, 100_000)
      : generateFilters(dtd, { Q: 100_000, P: Number(kind === 'predicates'), NP: Number(kind === 'nested') })
  return { documents: hasShared ? { warm: read('warm'), timed: read('timed') } : documentsOf(), filtersOf }
}

export function engineWith(filters: string[], engine?) {
  const filled = new FilterEngine({ engine })
  for (const [id, xpath] of filters.entries()) filled.add(id, xpath)
  return filled
}

export function parseTime(documents: string[]) {
  const parse = () => {
    for (const text of documents) new SaxesParser({ xmlns: true }).write(text).close()
  }
  parse()
  return median(times(3, () => clocked(parse)))
}

/**
 * One pass over unseen documents after one over others, as a multiple of a bare parse made just before and after. Each
 * round has a new engine, so that no cache has seen the timed documents.
 */
export function timesParse(
  filters: string[],
  { warm, timed },
  { engine = undefined, rounds = 3, between = undefined } = {},
) {
  const round = () => {
    const filled = engineWith(filters, engine)
    const pass = (documents) => {
      for (const text of documents) {
        between?.(filled)
        filled.match(text)
      }
    }
    pass(warm)
    const [before, took, after] = [parseTime(timed), clocked(() => pass(timed)), parseTime(timed)]
    return (2 * took) / (before + after)
  }
  return median(times(rounds, round))
}
