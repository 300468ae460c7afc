import { printable } from './format.js'

const GAP = '  '
const MIN_COLUMN_WIDTH = 16

export interface Column<Row> {
  readonly heading: string
  cell(row: Row): string | number | undefined
  readonly alignRight?: boolean
}

/** Lines up rows as the terminal will draw them, wide scripts included, and shortens the widest cells to fit. */
export async function formatTable<Row>(
  rows: readonly Row[],
  columns: readonly Column<Row>[],
  maxWidth = Infinity,
): Promise<string[]> {
  // Its Unicode tables take a while to load, and most commands print no table.
  const { default: widthOf } = await import('string-width')
  const lines = [
    columns.map(({ heading }) => heading),
    ...rows.map((row) => columns.map((column) => printable(String(column.cell(row) ?? '-')))),
  ]
  const widths = columns.map((_, at) => lines.reduce((widest, cells) => Math.max(widest, widthOf(cells[at] ?? '')), 0))
  let excess = widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length) - (maxWidth || Infinity)
  for (; excess > 0 && Math.max(...widths) > MIN_COLUMN_WIDTH; excess--) {
    const widest = Math.max(...widths)
    widths[widths.lastIndexOf(widest)] = widest - 1
  }

  const fit = (cell: string, at: number): string => {
    const width = widths[at] ?? 0
    let text = cell
    for (const characters = [...cell].slice(0, width); widthOf(text) > width; characters.pop())
      text = `${characters.join('')}…`
    const padding = ' '.repeat(width - widthOf(text))
    return columns[at]?.alignRight ? padding + text : text + padding
  }
  return lines.map((cells) => cells.map(fit).join(GAP).trimEnd())
}
