import { API } from '../../main/server/routes.js'
import { until } from '../support/processes.js'
import { times } from '../support/random.js'
import { freshAlert, growingGroup } from './peers.js'
import { median, table, timed } from './report.js'

const SIZES = { '150 B': 150, '5 KB': 5000, '50 KB': 50_000 }
const REPEATS = 7

export async function measure(lab) {
  const labels = Object.keys(SIZES)
  const row = table(
    'Broadcast (until every inbox has it) and discovery (a look-up in the shared index), median ms',
    ...['Peers', ...labels.map((size) => `Broadcast ${size}`), ...labels.map((size) => `Discovery ${size}`)],
  )
  const growTo = await growingGroup(lab)
  for (const count of [2, 5, 10, 20, 50]) {
    const peers = await growTo(count)
    const [sender, asker] = [peers.at(-1), peers.at(-2)]
    const figures = []
    for (const size of Object.values(SIZES)) {
      const [broadcasts, discoveries] = [[], []]
      for (const _ of times(REPEATS, Number)) {
        let document
        const spread = async () => {
          const arrivals = peers.map((peer) => peer.next(1))
          ;[{ document }] = await sender.share([freshAlert(size)])
          await Promise.all(arrivals)
        }
        broadcasts.push(await timed(spread))
        const discover = async () => (await asker.api.call(API.advertisements, { document })).length > 0
        await until('it is in the index', discover)
        discoveries.push(await timed(discover))
      }
      figures.push([median(broadcasts), median(discoveries)])
    }
    row(count, ...figures.map(([broadcast]) => broadcast), ...figures.map(([, discovery]) => discovery))
  }
}
