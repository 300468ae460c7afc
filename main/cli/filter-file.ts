import { readFile } from 'node:fs/promises'
import { buffer } from 'node:stream/consumers'
import { XShareError } from '../../app/errors.js'
import type { FilterSpec } from '../../app/peer/filters.js'
import { STANDARD_INPUT, unreadable } from '../../app/peer/sources/files.js'
import { parseFilterFile } from '../server/filter-file.js'
import type { Output } from './output.js'

export interface FilterLine {
  readonly spec: FilterSpec
  readonly file: string
  readonly line: number
}

/** A line that makes no sense is reported, and the rest are given. */
export async function readFilterFile(file: string, output: Output): Promise<FilterLine[]> {
  const bytes = await (file === STANDARD_INPUT ? buffer(process.stdin) : readFile(file)).catch(unreadable)
  if (bytes instanceof XShareError) {
    output.fail(bytes, { file })
    return []
  }
  const { filters, faults, warnings } = await parseFilterFile(bytes)
  for (const warning of warnings) output.warn(warning, { file })
  for (const fault of faults) output.report(fault, { file })
  return filters.map((filter) => ({ ...filter, file }))
}
