const MONTHS = 'january february march april may june july august september october november december'.split(' ')

/** Hours east of UTC: RFC 822's zones, and the unambiguous others that feeds use. */
const ZONES: ReadonlyMap<string, number> = new Map(
  Object.entries({
    ...{ z: 0, ut: 0, utc: 0, gmt: 0 },
    ...{ est: -5, edt: -4, cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7, akst: -9, akdt: -8, hst: -10 },
    ...{ wet: 0, west: 1, bst: 1, cet: 1, cest: 2, eet: 2, eest: 3, msk: 3 },
    ...{ jst: 9, kst: 9, aest: 10, aedt: 11, nzst: 12, nzdt: 13 },
  }),
)

const MAX_DATE_LENGTH = 100
const ZONE = '(?: ?(?<zone>[a-z]+)?(?:(?<sign>[+-])(?<hours>\\d\\d?)(?::?(?<minutes>\\d\\d))?)?(?: \\([^)]*\\))?)'
const FORMATS = [
  `(?<year>\\d{4})(?:-(?<month>\\d\\d)(?:-(?<day>\\d\\d)(?:[t ](?<hour>\\d\\d)(?::?(?<minute>\\d\\d)(?::?(?<second>\\d\\d)(?:[.,]\\d+)?)?)?)?${ZONE})?)?`,
  `(?<year>\\d{4})(?<month>\\d\\d)(?<day>\\d\\d)(?:t(?<hour>\\d\\d):?(?<minute>\\d\\d)(?::?(?<second>\\d\\d)(?:[.,]\\d+)?)?${ZONE})?`,
  `(?:\\p{L}+\\.?,? ?)?(?<day>\\d\\d?)[ -](?<month>[a-z]{3,9})\\.?[ -](?<year>\\d{4}|\\d\\d)(?:,? (?<hour>\\d\\d?):(?<minute>\\d\\d)(?::(?<second>\\d\\d))?${ZONE})?`,
].map((format) => new RegExp(`^${format}$`, 'u'))

/** An ISO 8601 or RFC 822 date as `2024-09-02T01:30:00Z`, or '' for anything else. No zone means UTC. */
export function toUtcDate(text: string): string {
  const tidy = text.trim().replace(/\s+/g, ' ').toLowerCase()
  if (tidy.length > MAX_DATE_LENGTH) return ''
  const parts = FORMATS.map((format) => format.exec(tidy)?.groups).find(Boolean)
  if (!parts) return ''
  const [day, hour, minute, second] = [
    Number(parts.day ?? 1),
    number(parts.hour),
    number(parts.minute),
    number(parts.second),
  ]
  const month = monthIndex(parts.month ?? '1')
  const date = new Date(0)
  date.setUTCFullYear(fullYear(parts.year ?? ''), month, day)
  const isEndOfDay = hour === 24 && minute + second === 0
  if (date.getUTCMonth() !== month || (hour > 23 && !isEndOfDay) || minute > 59 || second > 60) return ''

  const offset = (parts.sign === '-' ? -1 : 1) * (number(parts.hours) * 60 + number(parts.minutes))
  const zone = ZONES.get(parts.zone ?? 'z')
  if (zone === undefined || number(parts.hours) > 23 || number(parts.minutes) > 59) return ''
  date.setUTCHours(hour, minute - zone * 60 - offset, Math.min(second, 59))
  return date.toISOString().replace('.000', '')
}

function number(digits: string | undefined): number {
  return Number(digits ?? 0)
}

function monthIndex(month: string): number {
  return /^\d/.test(month) ? Number(month) - 1 : MONTHS.findIndex((name) => name.startsWith(month))
}

/** RFC 2822's reading of two-digit years. */
function fullYear(digits: string): number {
  const year = Number(digits)
  if (digits.length > 2) return year
  return year + (year < 50 ? 2000 : 1900)
}
