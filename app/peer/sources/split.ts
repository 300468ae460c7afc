import { pipeline, Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { attempt, XShareError } from '../../errors.js'
import { Diagnostics } from '../../xml/diagnostics.js'
import type { ReadOptions } from '../../xml/document.js'
import { DocumentDecoder } from '../../xml/encoding/decoder.js'
import { damagedGzip, isGzip } from '../../xml/gzip.js'
import { documentTooLarge, MAX_DOCUMENT_BYTES } from '../../xml/limits.js'
import { XmlReader } from '../../xml/reader.js'
import type { RecordSelector } from '../../xpath/record-selector.js'
import { Splitter } from '../../xpath/splitter.js'

/** Large enough to hold the prolog and to judge an encoding by; small enough that its records are short-lived. */
const CHUNK_BYTES = 128 * 1024
const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

export type SplitRecord = { record: number } & ({ xml: Uint8Array; warnings: string[] } | { error: XShareError })

/** One document for each record in a stream of any length. At a fault in the XML it gives the records before it, and throws. */
export async function* splitStream(
  stream: AsyncIterable<Buffer>,
  selector: RecordSelector,
  { strict, encoding }: ReadOptions,
): AsyncGenerator<SplitRecord> {
  const diagnostics = new Diagnostics(strict)
  const decoder = new DocumentDecoder(diagnostics, encoding)
  const splitter = new Splitter(selector)
  const reader = new XmlReader(splitter, diagnostics)
  let record = 0
  let warned = 0

  function* afterReading(read: () => void): Generator<SplitRecord> {
    const fault = attempt(read)
    for (const text of splitter.take(fault === undefined)) {
      const xml = text === undefined ? undefined : Buffer.from(`${DECLARATION}${text}\n`)
      record++
      if (!xml || xml.length > MAX_DOCUMENT_BYTES) yield { record, error: documentTooLarge() }
      else {
        const warnings = diagnostics.warnings.slice(warned)
        warned += warnings.length
        yield { record, xml, warnings }
      }
    }
    if (fault instanceof XShareError) throw fault
  }

  for await (const chunk of inChunks(unpacked(inChunks(stream))))
    yield* afterReading(() => reader.write(decoder.write(chunk)))
  yield* afterReading(() => reader.end(decoder.end()))
  if (record === 0) throw new XShareError('NOT_FOUND', `--split ${selector.source} selects no element in this file`)
}

/** Chunks of one size, however the bytes arrive, so that a pipe reads the same as a file. */
async function* inChunks(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let parts: Buffer[] = []
  let size = 0
  for await (const part of stream) {
    parts.push(part)
    size += part.length
    if (size < CHUNK_BYTES) continue
    let all = parts.length === 1 ? part : Buffer.concat(parts)
    for (; all.length >= CHUNK_BYTES; all = all.subarray(CHUNK_BYTES)) yield all.subarray(0, CHUNK_BYTES)
    parts = all.length > 0 ? [all] : []
    size = all.length
  }
  if (size > 0) yield Buffer.concat(parts)
}

async function* unpacked(chunks: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  const first = await chunks.next()
  if (first.done) return
  const all = (async function* (): AsyncGenerator<Buffer> {
    yield first.value
    yield* chunks
  })()
  if (!isGzip(first.value)) return yield* all
  try {
    // A failure reaches the loop that reads the result, so the callback has nothing to do.
    yield* pipeline(Readable.from(all, { highWaterMark: 1 }), createGunzip({ chunkSize: CHUNK_BYTES }), () => {})
  } catch (error) {
    throw damagedGzip(error)
  }
}
