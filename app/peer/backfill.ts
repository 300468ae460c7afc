import { inParallel } from '../../protocols/collections.js'
import { XShareError } from '../errors.js'
import type { PeerCore } from './core.js'
import type { BackfillResult, SearchMatch } from './types.js'

const BACKFILLS_AT_ONCE = 8

/** Searches with a filter, and notifies of each match that the filter has not reported before. */
export async function backfill(
  { context, filters, documents, examiners, inbox }: PeerCore,
  reference: string,
): Promise<BackfillResult> {
  const { id, xpath, namespaces, group, active } = filters.resolve(reference)
  if (!active) throw new XShareError('USAGE', 'activate the filter first')
  const { store } = context
  const search = documents.search(xpath, { namespaces, group })
  const result: BackfillResult = { added: 0, warnings: [] }
  const take = async (match: SearchMatch): Promise<void> => {
    if (store.inbox.has(id, match.document)) return
    const bytes = await documents.get(match.document).catch(() => undefined)
    const specimen = bytes && { bytes, encoding: store.documents.encodingOf(match.document) ?? '', title: match.title }
    const [outcome] = specimen ? await examiners.examine([specimen], match.group) : []
    if (!bytes || !outcome || 'error' in outcome)
      result.warnings.push(`"${match.title}" matches, but could not be fetched`)
    else {
      store.transaction(() => {
        const added = inbox.notify(match, {
          ...outcome,
          failures: [],
          matches: outcome.matches.filter(({ filter }) => filter === id),
        })
        if (added > 0) store.documents.saveBytes(match.document, bytes)
        result.added += added
      })
    }
  }
  for await (const _ of inParallel(search, BACKFILLS_AT_ONCE, take));
  return { ...result, warnings: [...search.report.warnings, ...result.warnings] }
}
