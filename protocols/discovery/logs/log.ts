import type { PeerId } from '../../endpoint/transport.js'
import { RUN_ID_BYTES } from '../../membership/admission.js'
import type { Link } from '../../resolver/link.js'
import { defineQuery } from '../../resolver/query.js'
import * as wire from '../../wire.js'
import { type DocumentAdvertisement, type LogRecord, MAX_ADVERTISEMENT_BYTES, type Signed } from '../advertisement.js'

// A peer starts a new log each time it goes online, and numbers its records from 1 again. So no log is ever written to
// by a copy of the peer that does not know its end, and restoring an old backup cannot fork one.

/** The author's key followed by the run's id. */
export type LogId = string

export function logOf({ author, run }: { author: PeerId; run: string }): LogId {
  return author + run
}

export function authorOf(log: LogId): PeerId {
  return log.slice(0, -2 * RUN_ID_BYTES)
}

/** How far a peer has read a log. */
export interface Head {
  readonly log: LogId
  /** The cursor: every record up to here has been read, or is a known hole. */
  readonly length: number
  /** Every record up to here is on disk with its document, so far as it should be. This is the acknowledgement. */
  readonly held: number
  /** Like `held`, except that documents may have been skipped on purpose. */
  readonly settled: number
  /** Rises when holes are filled, which tells others that asking again may help. */
  readonly repairs: number
}

/** Records before the cursor that could not be had, or whose documents could not. */
export interface Hole {
  readonly from: number
  readonly to: number
}

/** Consecutive records, from the first that the peer has at or after the one asked for. Ages avoid comparing clocks. */
export interface Stretch<Record> {
  readonly records: readonly { readonly record: Record; readonly age: number }[]
  /** If records were passed over to get to these: the age of the newest of them. */
  readonly skippedAge: number
}

export interface LogStorage {
  logs(): LogId[]
  head(log: LogId): Head
  /** The first hole that reaches past `sequence`. */
  holeAfter(log: LogId, sequence: number): Hole | undefined
  read(log: LogId, from: number, count: number): Stretch<Uint8Array>
  /** Whether there is room for this log, should it be new. */
  admits(log: LogId): boolean
  /** This peer's own logs that the group has not acknowledged to the end. */
  unacknowledged(): LogId[]
  acknowledge(log: LogId, upTo: number): void
}

export interface Records extends Stretch<Signed<LogRecord>> {
  readonly log: LogId
  /** Where it was asked to start. */
  readonly from: number
}

export interface Errand {
  /** The neighbour that the records came from. */
  readonly from?: Link
  onProgress?(): void
}

export interface Gathered {
  /** The documents that were fetched. */
  readonly contents: ReadonlyMap<string, Uint8Array>
  /** The numbers of the records whose documents this peer does not need. */
  readonly skipped: ReadonlySet<number>
}

export type Batch = Records & Gathered

/** The application's side of reading a log. */
export interface LogReader {
  /** The neighbour from which new records are best read, if it matters. */
  sourceOf(log: LogId): PeerId | undefined
  gather(advertisements: readonly DocumentAdvertisement[], errand: Errand): Promise<Gathered>
  /** Acts on the records, and in the same transaction stores them, notes the holes and moves the cursor. */
  read(batch: Batch): Promise<void>
}

export const MAX_LOGS_PER_AUTHOR = 20_000
export const RECORDS_PER_REQUEST = 256
export const HEADS_PER_MESSAGE = 2048

const logCodec = wire.hex(32 + RUN_ID_BYTES)

export const HEADS = defineQuery(
  'log.heads',
  wire.list(
    wire.struct<Head>({ log: logCodec, length: wire.uint, held: wire.uint, settled: wire.uint, repairs: wire.uint }),
    HEADS_PER_MESSAGE,
  ),
  wire.nothing,
)

export const RECORDS = defineQuery(
  'log.records',
  wire.struct({ log: logCodec, from: wire.uint, count: wire.upTo(RECORDS_PER_REQUEST) }),
  wire.struct<Stretch<Uint8Array>>({
    records: wire.list(
      wire.struct({ record: wire.bytes(MAX_ADVERTISEMENT_BYTES), age: wire.uint }),
      RECORDS_PER_REQUEST,
    ),
    skippedAge: wire.uint,
  }),
)
