import type { DocumentAdvertisement } from '../../protocols/discovery/advertisement.js'
import type { Batch, LogId, LogReader } from '../../protocols/discovery/logs/log.js'
import type { Delivery } from '../delivery/delivery.js'
import { attempt, XShareError } from '../errors.js'
import type { Share } from '../store/documents.js'
import type { LogTable } from '../store/logs.js'
import { parseDocument } from '../xml/document.js'
import type { PeerContext } from './context.js'
import type { Filters } from './filters.js'
import type { Inbox } from './inbox.js'
import { shareOf } from './shares.js'

export interface ReceiverParts {
  context: PeerContext
  filters: Filters
  inbox: Inbox
  group: string
  logs: LogTable
  delivery: Delivery
  /** After each batch: the bytes newly held, and other logs whose heads it has changed. */
  received(batch: Batch, bytes: number, changedLogs: LogId[]): void
}

/** Reads other members' logs into the store and the inbox. */
export class Receiver implements LogReader {
  readonly #parts: ReceiverParts

  constructor(parts: ReceiverParts) {
    this.#parts = parts
  }

  select(advertisements: readonly DocumentAdvertisement[]): readonly DocumentAdvertisement[] {
    const { context, group, delivery } = this.#parts
    const { documents } = context.store
    const isNeeded = ({ document, author, time }: DocumentAdvertisement): boolean =>
      // Bytes held for another group do not count: knowing a hash must not get a document into this one.
      !documents.holdsFor(group, document) && (documents.find({ group, document, sender: author })?.time ?? 0) <= time
    return delivery.select(advertisements.filter(isNeeded))
  }

  async read(batch: Batch): Promise<void> {
    const { context, group, logs, received } = this.#parts
    const { store, environment } = context
    const changedLogs: LogId[] = []
    let bytesHeld = 0
    store.transaction(() => {
      const missing = new Set<number>()
      for (const { record, age } of batch.records) {
        const share = shareOf(record.content, group, environment.clock.now() - age)
        const bytes = share.withdrawn ? undefined : this.#bytesOf(share, batch)
        // The quota must not rest on the sender's word.
        if (!store.documents.save({ ...share, size: bytes?.length ?? share.size }, { hasBytes: bytes !== undefined }))
          continue
        if (bytes) this.#take(share, bytes)
        else if (!share.withdrawn) missing.add(record.content.sequence)
        bytesHeld += bytes?.length ?? 0
      }
      logs.store(batch, (sequence) => missing.has(sequence))
      for (const { content } of batch.records.map(({ record }) => record)) {
        const key = { group, document: content.document, sender: content.author }
        if (content.type === 'withdrawal' && store.documents.find(key)?.withdrawn)
          changedLogs.push(...logs.excuse(key.sender, key.document))
      }
    })
    received(batch, bytesHeld, changedLogs)
  }

  #bytesOf({ group, document }: Share, { contents }: Batch): Uint8Array | undefined {
    const { documents } = this.#parts.context.store
    return contents.get(document) ?? (documents.holdsFor(group, document) ? documents.bytes(document) : undefined)
  }

  #take(share: Share, bytes: Uint8Array): void {
    const { context, filters, inbox } = this.#parts
    context.store.documents.saveBytes(share.document, bytes)
    if (!filters.areAnyActive) return
    const parsed = attempt(() => parseDocument(bytes, { encoding: share.encoding || undefined }))
    if (!(parsed instanceof XShareError)) inbox.notify(share, parsed)
    else {
      const fields = { document: share.document, sender: share.sender, reason: parsed.message }
      context.environment.log.warn(fields, 'a member shared a document that cannot be read')
    }
  }
}
