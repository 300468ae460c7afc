import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { BIN } from '../support/processes.js'

// On Linux `maxRSS` starts at the parent's size, so the kernel's own record is read where there is one.
const REPORT_PEAK = `data:text/javascript,${encodeURIComponent(`
  import { existsSync, readFileSync } from 'node:fs'
  const STATUS = '/proc/self/status'
  const peak = () => existsSync(STATUS) ? /VmHWM:\\s*(\\d+)/.exec(readFileSync(STATUS, 'utf8'))[1] : process.resourceUsage().maxRSS
  process.on('exit', () => process.stderr.write('peak ' + peak()))`)}`

/** Runs `xshare`, and gives its time, its peak memory, and the end of what it printed. */
export async function costOf(args: string[]) {
  const startedAt = performance.now()
  const child = spawn(process.execPath, ['--import', REPORT_PEAK, BIN, ...args], { stdio: ['ignore', 'pipe', 'pipe'] })
  let [tail, lines] = ['', 0]
  child.stdout.on('data', (chunk) => {
    tail = (tail + chunk).slice(-1000)
    lines += String(chunk).split('\n').length - 1
  })
  const [stderr] = await Promise.all([text(child.stderr), once(child, 'close')])
  const megabytes = Number(/peak (\d+)$/.exec(stderr)[1]) / 1000
  return { milliseconds: performance.now() - startedAt, megabytes, tail, lines }
}
