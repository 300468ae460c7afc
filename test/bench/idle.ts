import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { megabytesOf } from './memory.js'
import { freshAlert, growingGroup } from './peers.js'
import { table } from './report.js'

const SETTLE_MS = 20_000
const WATCH_MS = 60_000

/** User and system time of all its threads. Linux counts them in hundredths of a second. */
function cpuMilliseconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ')
  return 10 * (Number(fields[11]) + Number(fields[12]))
}

export async function measure(lab) {
  if (process.platform !== 'linux') return console.log('\nThe idle figures need Linux.')
  const row = table('An idle group of five real peers', 'Role', 'Resident MB', '% of a core')
  const peers = await (await growingGroup(lab))(5)
  await peers[0].share([freshAlert(5000)])
  await sleep(SETTLE_MS)
  const pids = peers.map(({ member }) => member.server.pid)
  const before = pids.map(cpuMilliseconds)
  await sleep(WATCH_MS)
  for (const [at, pid] of pids.entries()) {
    const share = (100 * (cpuMilliseconds(pid) - before[at])) / WATCH_MS
    row((await peers[at].member.group()).role, megabytesOf(pid), share)
  }
}
