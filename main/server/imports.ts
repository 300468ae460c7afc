import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { XShareError } from '../../app/errors.js'
import type { Peer } from '../../app/peer/peer.js'
import { type FileDocument, readFiles } from '../../app/peer/sources/files.js'
import { atLine, parseFilterFile } from './filter-file.js'

export const SAMPLES = fileURLToPath(new URL('../../../samples', import.meta.url))
const MAX_PROBLEMS_REPORTED = 100

export async function importFilterFile(
  peer: Peer,
  bytes: Uint8Array,
): Promise<{ imported: number; problems: string[] }> {
  const { filters, faults, warnings } = await parseFilterFile(bytes)
  const refusals = peer.filters
    .import(filters.map(({ spec }) => spec))
    .flatMap((outcome, at) => (outcome instanceof XShareError ? atLine(outcome.toJSON(), filters[at]?.line ?? 0) : []))
  const problems = [...warnings, ...[...faults, ...refusals].map(({ message }) => message)]
  return { imported: filters.length - refusals.length, problems: problems.slice(0, MAX_PROBLEMS_REPORTED) }
}

/** Adds the sample filters, and shares the sample documents in `local`. */
export async function importSamples(peer: Peer): Promise<{ filters: number; documents: number }> {
  const { imported } = await importFilterFile(peer, await readFile(join(SAMPLES, 'filters.jsonl')))
  const documents: FileDocument[] = []
  for await (const input of readFiles([SAMPLES])) {
    if ('error' in input) throw input.error
    documents.push(input)
  }
  // The inbox shows the newest first, and the alerts make the best first sight.
  await peer.documents.shareAll(documents.reverse(), { group: 'local' })
  return { filters: imported, documents: documents.length }
}
