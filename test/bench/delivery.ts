import { times } from '../support/random.js'
import { freshAlert, growingGroup, subscriber } from './peers.js'
import { median, percentile, table, timed } from './report.js'

const SIZE = 4096
const BATCH = 200

async function figuresOf(sender, receiver) {
  const latencies = []
  for (const _ of times(220, Number)) {
    latencies.push(await timed(() => Promise.all([receiver.next(1), sender.share([freshAlert(SIZE)])])))
  }
  const batches = times(50, () => times(BATCH, () => freshAlert(SIZE)))
  const took = await timed(async () => {
    const arrived = receiver.next(batches.length * BATCH)
    for (const batch of batches) await sender.share(batch)
    await arrived
  })
  const warm = latencies.slice(20)
  return [median(warm), percentile(warm, 0.99), (1000 * batches.length * BATCH) / took]
}

export async function measure(lab) {
  const row = table(
    'From share to notification, 4 KB',
    'Inbox',
    'Median ms',
    '99th percentile ms',
    'Documents a second',
  )
  const alone = await subscriber(lab, 'alone')
  const own = await figuresOf(alone, alone)
  row("The sender's own, with no group", ...own)
  const [sender, receiver] = await (await growingGroup(lab))(2)
  const other = await figuresOf(sender, receiver)
  row("Another peer's", ...other)
  row('Ratio', ...other.map((figure, at) => figure / own[at]))
}
