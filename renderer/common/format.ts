import { messageOf } from '../../app/errors.js'

const DAY_MS = 24 * 60 * 60_000
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' })
const DAY = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric' })
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString()} ${count === 1 ? one : many}`
}

export function briefTime(iso: string): string {
  const date = new Date(iso)
  return (date.toDateString() === new Date().toDateString() ? CLOCK : DAY).format(date)
}

export function fullTime(iso: string): string {
  return MOMENT.format(new Date(iso))
}

function inUnits(amount: number, units: Record<string, number>): string {
  const [unit, size] = Object.entries(units).findLast(([, each], at) => at === 0 || amount >= each) ?? ['byte', 1]
  const digits = amount < 10 * size ? 1 : 0
  return (amount / size).toLocaleString(undefined, { style: 'unit', unit, maximumFractionDigits: digits })
}

export function byteSize(bytes: number): string {
  return bytes < 1000 ? `${bytes} B` : inUnits(bytes, { kilobyte: 1e3, megabyte: 1e6, gigabyte: 1e9 })
}

export function duration(milliseconds: number): string {
  return inUnits(milliseconds, { second: 1000, minute: 60_000, hour: 3_600_000, day: DAY_MS })
}

export function clip(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text
}

/** Anyone may pick any name, so a piece of the key goes with it. */
export function memberName(peer: string, name: string | undefined, self: string | undefined): string {
  if (peer === self) return 'you'
  return name ? `${name} (${peer.slice(0, 6)})` : peer.slice(0, 12)
}

/** A message from the peer as a sentence, without its advice on commands. */
export function sentence(problem: unknown): string {
  const text = messageOf(problem).replace(/; see "xshare [^"]*"| \(--encoding overrides this\)/, '')
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${/[.?!]$/.test(text) ? '' : '.'}`
}
