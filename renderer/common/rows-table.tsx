// biome-ignore-all lint/suspicious/noArrayIndexKey: a field's values have nothing but their place to go by.
import type { ReactNode } from 'react'
import { clip, counted } from './format.js'

const MAX_VALUE_LENGTH = 600
const MAX_VALUES_IN_CELL = 12

export interface ShownRow {
  path: string
  name: string
  text: string
  fields?: Record<string, string[]>
}

/** What `ret()` extracted: a column for each field, or the nodes' own text. */
export function RowsTable({ rows, total }: { rows: readonly ShownRow[]; total: number }): ReactNode {
  const fieldsOf = ({ fields, text }: ShownRow): Record<string, string[]> =>
    fields ?? { [rows[0]?.name || 'Text']: [text] }
  const keys = rows[0] ? Object.keys(fieldsOf(rows[0])) : []
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard has to reach it.
    <div className="rows" tabIndex={0}>
      <table aria-label="Extracted fields">
        <thead>
          <tr>
            {keys.map((key) => (
              <th key={key}>{key}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={row.path}>
              {Object.entries(fieldsOf(row)).map(([key, values]) => (
                <td key={key}>
                  {values.slice(0, MAX_VALUES_IN_CELL).map((value, at) => (
                    <div key={at} dir="auto">
                      {clip(value.trim(), MAX_VALUE_LENGTH)}
                    </div>
                  ))}
                  {values.length > MAX_VALUES_IN_CELL && (
                    <div className="quiet">and {values.length - MAX_VALUES_IN_CELL} more</div>
                  )}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {total > rows.length && <p className="quiet">and {counted(total - rows.length, 'more row')}</p>}
    </div>
  )
}
