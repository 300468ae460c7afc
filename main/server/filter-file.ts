import type { ErrorReport } from '../../app/errors.js'
import type { FilterSpec } from '../../app/peer/filters.js'
import { Diagnostics } from '../../app/xml/diagnostics.js'
import { DocumentDecoder } from '../../app/xml/encoding/decoder.js'

export interface FilterFile {
  readonly filters: { spec: FilterSpec; line: number }[]
  /** For the lines that make no sense. */
  readonly faults: ErrorReport[]
  readonly warnings: string[]
}

/** Reads filters, one a line: bare XPath, or the JSON that an export writes. Blank lines and `#` comments are skipped. */
export async function parseFilterFile(bytes: Uint8Array): Promise<FilterFile> {
  const diagnostics = new Diagnostics()
  const decoder = new DocumentDecoder(diagnostics)
  const lines = (decoder.write(bytes) + decoder.end()).split(/\r\n?|\n/)
  const warnings = diagnostics.warnings.map((warning) => warning.replace(/ \(--encoding.*/, ''))
  const file: FilterFile = { filters: [], faults: [], warnings }
  for (const [at, text] of lines.entries()) {
    if (/^\s*(?:#|$)/.test(text)) continue
    const spec = text.trimStart().startsWith('{') ? await specIn(text) : { xpath: text.trim() }
    if (spec) file.filters.push({ spec, line: at + 1 })
    else file.faults.push(atLine({ code: 'XPATH_SYNTAX', message: 'expected a JSON object with an "xpath"' }, at + 1))
  }
  return file
}

async function specIn(json: string): Promise<FilterSpec | undefined> {
  const { filterSpec } = await import('./schemas.js')
  try {
    return filterSpec.parse(JSON.parse(json))
  } catch {
    return undefined
  }
}

export function atLine(error: ErrorReport, line: number): ErrorReport {
  return { ...error, message: `line ${line}${error.column ? ',' : ':'} ${error.message}`, line }
}
