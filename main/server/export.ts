import { XShareError } from '../../app/errors.js'
import type { Notification } from '../../app/peer/types.js'

export const EXPORT_FORMATS = ['csv', 'json'] as const
const MAX_EXPORT_CHARACTERS = 256_000_000
/** Fields beyond so many go into the text column. */
const MAX_FIELD_COLUMNS = 200
const NOTIFICATIONS_PER_TURN = 500

const COLUMNS = ['notification', 'received', 'filter', 'title', 'sender', 'document', 'path', 'text']

/** A spreadsheet would run a cell that starts like a formula. The apostrophe is its own mark for plain text. */
function cellOf(text: string): string {
  const inert = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/.test(text) ? `'${text}` : text
  return `"${inert.replaceAll('"', '""')}"`
}

/** A line for each row, or one for a notification with none. `keys` gathers the fields, which each get a column. */
function csvLines(notification: Notification, keys: string[]): string[][] {
  const { notification: id, received, filterName, title, sender, senderName, document, ret } = notification
  const common = [id, received, filterName, title, senderName ?? sender, document]
  if (ret.length === 0) return [[...common, '', '']]
  return ret.map(({ path, text, fields }) => {
    const values = new Map(Object.entries(fields ?? {}).map(([key, each]) => [key, each.join('\n')]))
    for (const key of values.keys()) if (keys.length < MAX_FIELD_COLUMNS && !keys.includes(key)) keys.push(key)
    const spilled = [...values].filter(([key]) => !keys.includes(key)).map(([key, value]) => `${key}: ${value}`)
    return [...common, path, fields ? spilled.join('\n') : text, ...keys.map((key) => values.get(key) ?? '')]
  })
}

/** Notifications as a file to save. It pauses now and then, so that the peer goes on working. */
export async function exportNotifications(
  notifications: Iterable<Notification>,
  format: (typeof EXPORT_FORMATS)[number],
): Promise<Uint8Array> {
  const keys: string[] = []
  const lines: string[][] = []
  let characters = 0
  let count = 0
  for (const notification of notifications) {
    const own =
      format === 'csv'
        ? csvLines(notification, keys).map((cells) => cells.map(cellOf))
        : [[JSON.stringify(notification)]]
    for (const cells of own) {
      lines.push(cells)
      characters += cells.reduce((sum, cell) => sum + cell.length, keys.length)
    }
    if (characters > MAX_EXPORT_CHARACTERS) {
      throw new XShareError(
        'USAGE',
        'that is too much for one file; export one filter at a time, or use "xshare inbox --json"',
      )
    }
    if (++count % NOTIFICATIONS_PER_TURN === 0) await new Promise(setImmediate)
  }
  if (format === 'json') return Buffer.from(`[\n${lines.join(',\n')}\n]\n`)
  const heading = [...COLUMNS, ...keys].map(cellOf)
  const table = [heading, ...lines].map((cells) => `${cells.join(',')}${','.repeat(heading.length - cells.length)}\r\n`)
  // Without the mark, Excel reads UTF-8 as a legacy encoding.
  return Buffer.from(`\uFEFF${table.join('')}`)
}
