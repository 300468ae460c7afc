// The YFilter paper's experiments.
import { table } from './report.js'
import { generateFilters } from './workload/generators.js'
import { clocked, documentsOf, dtd, engineWith, timesParse } from './workload/timing.js'

const STRUCTURE = ['yfilter', 'yfilter-postponed', 'hybrid', 'xfilter']
const SELECTION = ['yfilter', 'yfilter-postponed', 'yfilter-inline']
const EXPERIMENTS = [
  ['Number of filters', 'Q', [1000, 10_000, 100_000], STRUCTURE],
  ['Depth', 'D', [6, 8, 10], STRUCTURE],
  ['Wildcards', 'W', [0.1, 0.4, 0.8], STRUCTURE],
  ['Descendants', 'DS', [0.1, 0.4, 0.8], STRUCTURE],
  ['Predicates', 'P', [1, 2, 8], SELECTION],
  ['Nested paths', 'NP', [1, 2, 3], SELECTION.slice(0, 2)],
] as const

export function measure() {
  for (const [title, parameter, values, engines] of EXPERIMENTS) {
    const row = table(`${title}, times a bare saxes parse`, parameter, 'Distinct filters', ...engines)
    for (const value of values) {
      const filters = generateFilters(dtd, { Q: 20_000, [parameter]: value })
      const { warm, timed } = documentsOf({ [parameter]: value })
      const few = { warm: warm.slice(0, 5), timed: timed.slice(0, 20) }
      row(
        String(value),
        filters.length,
        ...engines.map((engine) =>
          timesParse(filters, engine === 'yfilter' ? { warm, timed } : few, { engine, rounds: 1 }),
        ),
      )
    }
  }
  const row = table('Inserting 1,000 filters, ms', 'Filters there already', ...STRUCTURE)
  for (const Q of [2000, 10_000, 100_000]) {
    const filters = generateFilters(dtd, { Q: Q + 1000, distinct: false })
    const insert = (engine) => clocked(() => filters.slice(Q).map((xpath, at) => engine.add(Q + at, xpath)))
    row(Q, ...STRUCTURE.map((name) => insert(engineWith(filters.slice(0, Q), name))))
  }
}
