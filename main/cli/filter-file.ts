import { readFile } from 'node:fs/promises'
import { buffer } from 'node:stream/consumers'
import { type ErrorReport, XShareError } from '../../app/errors.js'
import type { FilterSpec } from '../../app/peer/filters.js'
import { STANDARD_INPUT, unreadable } from '../../app/peer/sources/files.js'
import { Diagnostics } from '../../app/xml/diagnostics.js'
import { DocumentDecoder } from '../../app/xml/encoding/decoder.js'
import type { Output } from './output.js'

export interface FilterLine {
  readonly spec: FilterSpec
  readonly file: string
  readonly line: number
}

/**
 * Reads filters, one a line: bare XPath, or the JSON objects that `filter export` writes. Blank lines and those that
 * start with `#` are skipped. A line that makes no sense is reported, and the rest are given.
 */
export async function readFilterFile(file: string, output: Output): Promise<FilterLine[]> {
  const bytes = await (file === STANDARD_INPUT ? buffer(process.stdin) : readFile(file)).catch(unreadable)
  if (bytes instanceof XShareError) {
    output.fail(bytes, { file })
    return []
  }
  const diagnostics = new Diagnostics()
  const decoder = new DocumentDecoder(diagnostics)
  const lines = (decoder.write(bytes) + decoder.end()).split(/\r\n?|\n/)
  for (const warning of diagnostics.warnings) output.warn(warning.replace(/ \(--encoding.*/, ''), { file })

  const filters: FilterLine[] = []
  for (const [at, text] of lines.entries()) {
    if (/^\s*(?:#|$)/.test(text)) continue
    const spec = text.trimStart().startsWith('{') ? await specIn(text) : { xpath: text.trim() }
    const line = at + 1
    if (spec) filters.push({ spec, file, line })
    else
      output.fail(new XShareError('XPATH_SYNTAX', `line ${line}: expected a JSON object with an "xpath"`, { line }), {
        file,
      })
  }
  return filters
}

async function specIn(json: string): Promise<FilterSpec | undefined> {
  const { filterSpec } = await import('../server/schemas.js')
  try {
    return filterSpec.parse(JSON.parse(json))
  } catch {
    return undefined
  }
}

export function atLine(error: ErrorReport, line: number): ErrorReport {
  return { ...error, message: `line ${line}${error.column ? ',' : ':'} ${error.message}`, line }
}
