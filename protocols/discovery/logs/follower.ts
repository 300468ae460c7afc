import { firstBatch } from '../../collections.js'
import type { Environment } from '../../environment.js'
import { ProtocolError } from '../../errors.js'
import { Job } from '../../job.js'
import type { Link } from '../../resolver/link.js'
import { isLogRecord, type LogRecord, type Notary, type Signed } from '../advertisement.js'
import {
  type Errand,
  type Head,
  type Hole,
  type LogId,
  type LogReader,
  type LogStorage,
  logOf,
  RECORDS,
  RECORDS_PER_REQUEST,
  type Records,
} from './log.js'

/** The documents read in one transaction come to this, or there is only one. */
const BATCH_CONTENT_BYTES = 4 * 1024 * 1024
/** When a neighbour has made no progress on a log for this long, another may take it up. */
const STALL_MS = 2000
const MAX_LOGS_PER_NEIGHBOUR = 100_000

export interface FollowerParts {
  storage: LogStorage
  reader: LogReader
  notary: Notary
  environment: Environment
  /** For each log being read from some neighbour: when that last made progress. */
  claims: Map<LogId, { progressAt: number }>
  /** A log is free again. */
  released(log: LogId, hasAdvanced: boolean): void
}

interface Offer {
  head: Head
  /** Holes up to here have been tried with this neighbour. */
  triedUpTo: number
  /** It announced records that it could not produce, or forged some. It is not asked again until it announces more. */
  isExhausted: boolean
  /** Where the cursor has stood, and since when, while a better neighbour has its chance. */
  wait: { cursor: number; since: number } | undefined
}

/** Hands the reader as many of the records as make one transaction. Gives the number of the last, if there are any. */
export async function readRecords(
  reader: LogReader,
  given: Records,
  errand: Errand & { onGathered?(): void },
): Promise<number | undefined> {
  const records = firstBatch(given.records, BATCH_CONTENT_BYTES, ({ record: { content } }) =>
    content.type === 'document' ? content.size : 0,
  )
  if (records.length === 0) return undefined
  const documents = records.flatMap(({ record: { content } }) => (content.type === 'document' ? content : []))
  const gathered = await reader.gather(documents, errand)
  errand.onGathered?.()
  await reader.read({ ...given, records, ...gathered })
  return records.at(-1)?.record.content.sequence
}

/** Reads from one neighbour whatever it has that this peer lacks, one batch at a time. */
export class Follower {
  readonly #link: Link
  readonly #parts: FollowerParts
  readonly #offers = new Map<LogId, Offer>()
  /** Logs that may have something to read, in turn, so that a long one cannot starve the rest. */
  readonly #due = new Set<LogId>()
  readonly #job: Job

  constructor(link: Link, parts: FollowerParts) {
    this.#link = link
    this.#parts = parts
    this.#job = new Job(parts.environment, 'read a log', () => this.#work())
  }

  hear(heads: readonly Head[]): void {
    for (const head of heads) {
      const known = this.#offers.get(head.log)
      if (!known && this.#offers.size === MAX_LOGS_PER_NEIGHBOUR) continue
      const triedUpTo = known?.head.repairs === head.repairs ? known.triedUpTo : 0
      this.#offers.set(head.log, { head, triedUpTo, isExhausted: false, wait: known?.wait })
      this.consider(head.log)
    }
  }

  consider(log: LogId): void {
    if (!this.#offers.has(log)) return
    this.#due.add(log)
    this.#job.soon()
  }

  stop(): void {
    this.#job.stop()
  }

  async #work(): Promise<number | undefined> {
    const { claims, environment, released } = this.#parts
    const { clock } = environment
    for (const log of this.#due) {
      if (clock.elapsed() - (claims.get(log)?.progressAt ?? -Infinity) < STALL_MS || this.#givesWay(log)) continue
      this.#due.delete(log)
      const range = this.#nextRange(log)
      if (!range) continue
      this.#due.add(log)
      const claim = { progressAt: clock.elapsed() }
      claims.set(log, claim)
      let hasAdvanced = false
      try {
        hasAdvanced = await this.#pull(log, range, claim)
      } finally {
        if (claims.get(log) === claim) claims.delete(log)
        released(log, hasAdvanced)
      }
      return 0
    }
    return this.#due.size > 0 ? STALL_MS / 2 : undefined
  }

  /** Whether to leave new records to the reader's favourite neighbour, as long as that one keeps the cursor moving. */
  #givesWay(log: LogId): boolean {
    const { reader, storage, environment } = this.#parts
    const offer = this.#offers.get(log)
    if (!offer || (reader.sourceOf(log) ?? this.#link.peer) === this.#link.peer) return false
    const cursor = storage.head(log).length
    const now = environment.clock.elapsed()
    if (cursor >= offer.head.length) offer.wait = undefined
    else if (offer.wait?.cursor !== cursor) offer.wait = { cursor, since: now }
    return offer.wait !== undefined && now - offer.wait.since < STALL_MS
  }

  /** New records first, then holes. */
  #nextRange(log: LogId): Hole | undefined {
    const { storage } = this.#parts
    const offer = this.#offers.get(log)
    if (!offer || offer.isExhausted) return undefined
    const theirs = offer.head.length
    const ours = storage.head(log).length
    if (theirs > ours) return ours > 0 || storage.admits(log) ? { from: ours + 1, to: theirs } : undefined
    const hole = storage.holeAfter(log, offer.triedUpTo)
    const from = Math.max(hole?.from ?? Infinity, offer.triedUpTo + 1)
    return hole && from <= theirs ? { from, to: Math.min(hole.to, theirs) } : undefined
  }

  /** Says whether anything was read. */
  async #pull(log: LogId, { from, to }: Hole, claim: { progressAt: number }): Promise<boolean> {
    const { storage, reader, environment } = this.#parts
    const offer = this.#offers.get(log)
    const isRepair = from <= storage.head(log).length
    const stretch = await this.#link.ask(RECORDS, { log, from, count: Math.min(RECORDS_PER_REQUEST, to - from + 1) })
    const verified = this.#verify(log, from, stretch.records)
    const records = verified.filter(({ record }) => !isRepair || record.content.sequence <= to)
    const onProgress = (): void => {
      claim.progressAt = environment.clock.elapsed()
    }
    // Reading takes as long as it takes, and is no fault of the neighbour's.
    const onGathered = (): void => {
      claim.progressAt = Infinity
    }
    onProgress()
    const errand = { from: this.#link, onProgress, onGathered }
    const last = await readRecords(reader, { log, from, records, skippedAge: stretch.skippedAge }, errand)
    // A head that came meanwhile replaced the offer, and may have given reason to try again.
    const current = this.#offers.get(log)
    if (isRepair && current && current.head.repairs === offer?.head.repairs) current.triedUpTo = last ?? to
    if (!isRepair && current?.wait && last !== undefined) current.wait.cursor = last
    if (!isRepair && offer && last === undefined) offer.isExhausted = true
    return last !== undefined
  }

  /** The leading records that are genuine, consecutive and of this log. */
  #verify(log: LogId, from: number, given: readonly { record: Uint8Array; age: number }[]): Records['records'] {
    const records: { record: Signed<LogRecord>; age: number }[] = []
    try {
      for (const { record: bytes, age } of given) {
        const record = this.#parts.notary.verify(bytes)
        const previous = records.at(-1)?.record.content.sequence
        if (
          !isLogRecord(record) ||
          logOf(record.content) !== log ||
          !follows(record.content.sequence, previous, from)
        ) {
          throw new ProtocolError('MALFORMED', 'the record is out of place')
        }
        records.push({ record, age })
      }
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error
      this.#parts.environment.log.warn(
        { peer: this.#link.peer, reason: error.message },
        'dropped a forged advertisement',
      )
    }
    return records
  }
}

function follows(sequence: number, previous: number | undefined, from: number): boolean {
  return previous === undefined ? sequence >= from : sequence === previous + 1
}
