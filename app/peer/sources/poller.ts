import { Readable } from 'node:stream'
import { batches } from '../../../protocols/collections.js'
import { contentHash } from '../../../protocols/hashing.js'
import { Job } from '../../../protocols/job.js'
import { messageOf, XShareError } from '../../errors.js'
import type { SourceState } from '../../store/sources.js'
import { RecordSelector } from '../../xpath/record-selector.js'
import { withDeadline } from '../web.js'
import { type Download, download, Refusal } from './download.js'
import { identityOf, itemsUnder, rootOf } from './feed-items.js'
import { BATCH_BYTES, type Intake, weightOf } from './intake.js'
import { splitStream } from './split.js'

const FIRST_RETRY_MS = 60_000
const LONGEST_RETRY_MS = 6 * 60 * 60_000
/** An item that the feed has not listed for this long is forgotten. */
const MEMORY_MS = 400 * 24 * 60 * 60_000
/** A listed item's sighting is written again only when this much has passed. */
const TOUCH_MS = 24 * 60 * 60_000

interface Item {
  readonly name: string
  readonly xml: Uint8Array
  readonly record?: number
  readonly encoding?: string
}

/** Fetches a URL again and again, and shares what is new in it. */
export class Poller {
  readonly #intake: Intake
  #state: SourceState
  #failures = 0

  constructor(intake: Intake) {
    const job = new Job(intake.context.environment, 'poll a URL', () => this.#poll())
    this.#intake = intake
    this.#state = intake.source
    intake.signal.addEventListener('abort', () => job.stop())
    job.soon()
  }

  async #poll(): Promise<number | undefined> {
    const { source, context, signal } = this.#intake
    const { clock, log } = context.environment
    let delay = source.every
    try {
      const fresh = await withDeadline(signal, (deadline) => download(new URL(source.target), this.#state, deadline))
      if (fresh) await this.#share(await this.#itemsOf(fresh))
      const { etag, modified } = fresh ?? this.#state
      this.#state = { etag, modified, checked: clock.now(), error: null }
      this.#failures = 0
    } catch (error) {
      if (signal.aborted) return undefined
      const backOff = Math.min(source.every, FIRST_RETRY_MS) * 2 ** ++this.#failures
      delay = Math.min(
        Math.max(LONGEST_RETRY_MS, source.every),
        Math.max(backOff, error instanceof Refusal ? error.retryAfter : 0),
      )
      this.#state = { ...this.#state, checked: clock.now(), error: messageOf(error) }
      log.warn({ source: String(source.id), reason: messageOf(error) }, 'could not poll a URL')
    }
    if (!signal.aborted) context.store.sources.saveState(source.id, this.#state)
    return delay
  }

  async #itemsOf({ xml, encoding }: Download): Promise<Item[]> {
    const { split } = this.#intake.source
    const root = rootOf(xml)
    if (split === null && root.toLowerCase() === 'html')
      throw new XShareError('XML_SYNTAX', "this is a web page; look on it for the address of the site's feed")
    const selector = split ?? itemsUnder(root)
    if (!selector) return [{ name: contentHash(xml), xml, encoding }]
    const items = new Map<string, Item>()
    try {
      for await (const record of splitStream(Readable.from([Buffer.from(xml)]), new RecordSelector(selector, {}), {
        encoding,
      })) {
        if ('error' in record) throw record.error
        const name = identityOf(record.xml)
        if (!items.has(name)) items.set(name, { name, xml: record.xml, record: record.record })
      }
    } catch (error) {
      if (!(error instanceof XShareError && error.code === 'NOT_FOUND')) throw error
      // A feed may well be empty, but other RDF has no items either.
      if (root === 'RDF' && split === null && !Buffer.from(xml).includes('purl.org/rss/'))
        return [{ name: contentHash(xml), xml, encoding }]
    }
    // Feeds list the newest first.
    return split === null ? [...items.values()].reverse() : [...items.values()]
  }

  async #share(items: readonly Item[]): Promise<void> {
    const { source, context, documents, signal } = this.#intake
    const { sources } = context.store
    const time = context.environment.clock.now()
    const mark = String(Math.floor(time / TOUCH_MS))
    const file = new URL(source.target).hostname
    for (const batch of batches(items, BATCH_BYTES, weightOf)) {
      signal.throwIfAborted()
      const marks = batch.map(({ name }) => sources.markOf(source.id, name))
      const unseen = batch.filter((_, at) => marks[at] === undefined)
      const outcomes = await documents.shareAll(
        unseen.map((item) => ({ ...item, file })),
        { group: source.group },
      )
      const failure = outcomes.find((outcome) => 'error' in outcome)
      if (failure) throw new XShareError(failure.error.code, failure.error.message)
      const sightings = batch.filter((_, at) => marks[at] !== mark).map(({ name }) => ({ name, mark, error: null }))
      if (sightings.length > 0) sources.saveSightings(source.id, sightings, { time, shared: unseen.length })
    }
    sources.forget(source.id, time - MEMORY_MS, [])
  }
}
