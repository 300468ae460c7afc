import { readFileSync } from 'node:fs'

/** What a process has resident now (`VmRSS`), or the most that it has had (`VmHWM`). Linux only. */
export function megabytesOf(pid: number, field = 'VmRSS') {
  if (process.platform !== 'linux') return Number.NaN
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1000
}
