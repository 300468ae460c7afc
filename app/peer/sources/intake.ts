import type { StoredSource } from '../../store/sources.js'
import type { PeerContext } from '../context.js'
import type { Documents } from '../documents.js'

/** Documents are shared in batches, since each batch costs one sync to disk. */
const BATCH_DOCUMENTS = 200
export const BATCH_BYTES = 2 * 1024 * 1024

/** What a running source works with. */
export interface Intake {
  readonly source: StoredSource
  readonly context: PeerContext
  readonly documents: Documents
  /** Aborts when the source is to stop. */
  readonly signal: AbortSignal
}

/** The share of a batch that one document takes. */
export function weightOf({ xml }: { xml: Uint8Array }): number {
  return Math.max(xml.length, Math.floor(BATCH_BYTES / BATCH_DOCUMENTS))
}
