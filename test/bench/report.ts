export function percentile(values: number[], fraction: number) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(fraction * values.length))]
}

export const median = (values: number[]) => percentile(values, 0.5)

/** How many milliseconds `work` takes. */
export async function timed(work: () => unknown) {
  const startedAt = performance.now()
  await work()
  return performance.now() - startedAt
}

function format(cell) {
  if (typeof cell !== 'number') return String(cell)
  return cell.toLocaleString('en', cell >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 })
}

/** Prints the head of a Markdown table, and gives a function that prints a row. */
export function table(title: string, ...headings: string[]) {
  const row = (...cells) => console.log(`| ${cells.map(format).join(' | ')} |`)
  console.log(`\n### ${title}\n`)
  row(...headings)
  row(...headings.map(() => '---'))
  return row
}
