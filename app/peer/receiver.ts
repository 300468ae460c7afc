import type { DocumentAdvertisement } from '../../protocols/discovery/advertisement.js'
import {
  authorOf,
  type Batch,
  type Errand,
  type Gathered,
  type LogId,
  type LogReader,
} from '../../protocols/discovery/logs/log.js'
import type { PeerId } from '../../protocols/endpoint/transport.js'
import type { Delivery } from '../delivery/delivery.js'
import type { Share } from '../store/documents.js'
import type { LogTable } from '../store/logs.js'
import type { PeerContext } from './context.js'
import type { Outcome } from './examining/examiner.js'
import type { Examiners } from './examining/examiners.js'
import type { Filters } from './filters.js'
import type { Inbox } from './inbox.js'
import { shareOf } from './shares.js'

export interface ReceiverParts {
  context: PeerContext
  filters: Filters
  examiners: Examiners
  inbox: Inbox
  group: string
  logs: LogTable
  delivery(): Delivery
  /** After each batch: the bytes newly held, and other logs whose heads it has changed. */
  received(batch: Batch, bytes: number, changedLogs: LogId[]): void
}

interface Arrival {
  readonly share: Share
  readonly sequence: number
  readonly bytes: Uint8Array | undefined
  outcome?: Outcome
}

/** Reads other members' logs into the store and the inbox. */
export class Receiver implements LogReader {
  readonly #parts: ReceiverParts
  #isStopped = false

  constructor(parts: ReceiverParts) {
    this.#parts = parts
  }

  sourceOf(log: LogId): PeerId | undefined {
    return this.#parts.delivery().sourceOf?.(authorOf(log))
  }

  gather(advertisements: readonly DocumentAdvertisement[], errand: Errand): Promise<Gathered> {
    const { context, group, delivery } = this.#parts
    const { documents } = context.store
    const isNeeded = ({ document, author, time }: DocumentAdvertisement): boolean =>
      // Bytes held for another group do not count: knowing a hash must not get a document into this one.
      !documents.holdsFor(group, document) && (documents.find({ group, document, sender: author })?.time ?? 0) <= time
    return delivery().gather(advertisements.filter(isNeeded), errand)
  }

  async read(batch: Batch): Promise<void> {
    if (this.#isStopped) return
    const { context, group, logs, received } = this.#parts
    const { store, environment } = context
    const arrivals = batch.records.map(({ record: { content }, age }): Arrival => {
      const share = shareOf(content, group, environment.clock.now() - age)
      return { share, sequence: content.sequence, bytes: share.withdrawn ? undefined : this.#bytesOf(share, batch) }
    })
    await this.#examine(arrivals)
    if (this.#isStopped) return

    const changedLogs: LogId[] = []
    let bytesHeld = 0
    store.transaction(() => {
      const lacking = new Set<number>()
      for (const { share, sequence, bytes, outcome } of arrivals) {
        // The quota must not rest on the sender's word.
        if (!store.documents.save({ ...share, size: bytes?.length ?? share.size }, { hasBytes: bytes !== undefined }))
          continue
        if (bytes) this.#take(share, bytes, outcome)
        else if (!share.withdrawn) lacking.add(sequence)
        bytesHeld += bytes?.length ?? 0
      }
      logs.store(batch, (sequence) =>
        !lacking.has(sequence) ? 'held' : batch.skipped.has(sequence) ? 'skipped' : 'missing',
      )
      for (const { share } of arrivals) {
        if (share.withdrawn && store.documents.find(share)?.withdrawn)
          changedLogs.push(...logs.excuse(share.sender, share.document))
      }
    })
    received(batch, bytesHeld, changedLogs)
  }

  stop(): void {
    this.#isStopped = true
  }

  #bytesOf({ group, document }: Share, { contents }: Batch): Uint8Array | undefined {
    const { documents } = this.#parts.context.store
    return contents.get(document) ?? (documents.holdsFor(group, document) ? documents.bytes(document) : undefined)
  }

  async #examine(arrivals: readonly Arrival[]): Promise<void> {
    const { filters, examiners, group } = this.#parts
    if (!filters.areAnyActive) return
    const held = arrivals.flatMap((arrival) => (arrival.bytes ? { arrival, bytes: arrival.bytes } : []))
    const specimens = held.map(({ arrival: { share }, bytes }) => ({
      bytes,
      encoding: share.encoding,
      title: share.title,
    }))
    const outcomes = await examiners.examine(specimens, group)
    for (const [at, { arrival }] of held.entries()) arrival.outcome = outcomes[at]
  }

  #take(share: Share, bytes: Uint8Array, outcome: Outcome | undefined): void {
    const { context, inbox } = this.#parts
    context.store.documents.saveBytes(share.document, bytes)
    if (outcome && 'error' in outcome) {
      const fields = { document: share.document, sender: share.sender, reason: outcome.error.message }
      context.environment.log.warn(fields, 'a member shared a document that cannot be read')
    } else if (outcome) inbox.notify(share, outcome)
  }
}
