import type { Row } from '../../app/xpath/ret.js'

const SHORT_ID_LENGTH = 12
const MAX_VALUE_LENGTH = 300

/** Text from documents and peers must not be able to move the cursor, change colours or reverse what follows. */
export function printable(text: string): string {
  return text.replace(/[\t\n\r\u2028\u2029]/g, ' ').replace(/[\p{Cc}\u202A-\u202E\u2066-\u2069]/gu, '\uFFFD')
}

export function shortId(id: string): string {
  return id.slice(0, SHORT_ID_LENGTH)
}

/** Anyone may pick any name, so a piece of the key goes with it. */
export function senderOf({ sender, senderName }: { sender: string; senderName?: string }): string {
  return senderName ? `${senderName} (${sender.slice(0, 6)})` : shortId(sender)
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`
}

export const SIZE_UNITS: readonly string[] = ['B', 'KiB', 'MiB', 'GiB', 'TiB']

export function formatBytes(bytes: number): string {
  const power = Math.min(SIZE_UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10))
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${SIZE_UNITS[power]}`
}

export const DURATION_UNITS: ReadonlyMap<string, number> = new Map([
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
])

export function formatDuration(milliseconds: number): string {
  const [unit, size] = [...DURATION_UNITS].find(([, each]) => milliseconds >= 2 * each) ?? ['s', 1000]
  return `${Math.floor(milliseconds / size)}${unit}`
}

/** In local time, to the minute. */
export function formatTime(iso: string): string {
  const date = new Date(iso)
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace('T', ' ')
}

function formatValue(text: string): string {
  const line = text
    .trim()
    .slice(0, 10 * MAX_VALUE_LENGTH)
    .replace(/\s+/g, ' ')
  return line.length > MAX_VALUE_LENGTH ? `${line.slice(0, MAX_VALUE_LENGTH).toWellFormed()}…` : line
}

/** `ret()` rows for people: each row's text, or its fields with their values lined up. */
export function formatRows(rows: readonly Row[], indent: string): string[] {
  return rows.flatMap(({ text, xml, fields }) => {
    if (!fields) return `${indent}- ${formatValue(text) || formatValue(xml)}`
    const width = Math.max(...Object.keys(fields).map((key) => key.length))
    return Object.entries(fields).map(([key, values], at) =>
      `${indent}${at === 0 ? '-' : ' '} ${`${key}:`.padEnd(width + 1)} ${values.map(formatValue).join(' | ')}`.trimEnd(),
    )
  })
}
