import type { LogRecord } from '../../protocols/discovery/advertisement.js'
import type { Share, StoredShare } from '../store/documents.js'
import { wordsOf } from '../xpath/words.js'
import type { DocumentInfo } from './types.js'

// A share has three forms: an advertisement on the wire, a row in the store, and what users are shown.

const NO_CONTENT = { title: '', root: '', size: 0, encoding: '' }

export function shareOf(record: LogRecord, group: string, received: number): Share {
  const { title, root, size, encoding } = record.type === 'document' ? record : NO_CONTENT
  const { document, author: sender, run, sequence, time, lifetime } = record
  const withdrawn = record.type === 'withdrawal'
  return {
    group,
    document,
    sender,
    run,
    sequence,
    title,
    root,
    size,
    encoding,
    time,
    received,
    expires: received + lifetime,
    withdrawn,
  }
}

export function recordOf(share: StoredShare): LogRecord {
  const { document, sender: author, run, sequence, time, title, root, size, encoding } = share
  const common = { run, sequence, document, author, time, lifetime: share.expires - share.received }
  return share.withdrawn
    ? { type: 'withdrawal', ...common }
    : { type: 'document', ...common, title, root, size, encoding }
}

export function documentInfoOf(share: StoredShare): DocumentInfo {
  const { document, title, group, sender, senderName, root, size, time, held } = share
  const shared = new Date(time).toISOString()
  return { document, title, group, sender, ...(senderName && { senderName }), root, size, shared, held: held === 1 }
}

export function titleKey(word: string): string {
  return `title ${word}`
}

export function documentKey(document: string): string {
  return `document ${document}`
}

/** The keys under which the shared index has a share. */
export function indexKeysOf({ document, title }: Pick<Share, 'document' | 'title'>): string[] {
  return [documentKey(document), ...wordsOf(title).map(titleKey)]
}
