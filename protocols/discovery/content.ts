import { batches } from '../collections.js'
import type { Logger } from '../environment.js'
import { contentHash } from '../hashing.js'
import type { Link } from '../resolver/link.js'
import { defineQuery } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import * as wire from '../wire.js'
import { MAX_CONTENT_BYTES } from './advertisement.js'

export const CHUNK_BYTES = 64 * 1024
/** The most that one request asks for. Small documents travel several to a message. */
const REQUEST_BYTES = 2 * CHUNK_BYTES
const CHUNKS_PER_REQUEST = 64
/** Requests under way at once. The receiver sets the pace, which is the backpressure. */
const WINDOW = 4

const READ = defineQuery(
  'content.read',
  wire.list(wire.struct({ document: wire.key, chunk: wire.upTo(MAX_CONTENT_BYTES / CHUNK_BYTES) }), CHUNKS_PER_REQUEST),
  wire.list(wire.optional(wire.bytes(CHUNK_BYTES)), CHUNKS_PER_REQUEST),
)

/** Gives a chunk only of a document that is shared in this group. */
export type ChunkSource = (document: string, chunk: number) => Uint8Array | undefined

export interface WantedContent {
  readonly document: string
  readonly size: number
}

export function serveContent(resolver: Resolver, source: ChunkSource): void {
  resolver.handle(READ, (wanted) => {
    let bytes = 0
    return wanted.map(({ document, chunk }) => {
      const data = bytes < REQUEST_BYTES ? source(document, chunk) : undefined
      bytes += data?.length ?? 0
      return data
    })
  })
}

/** Fetches documents from one peer. Those that it lacks, or that do not match their hash, are left out. */
export async function fetchContent(
  link: Link,
  wanted: readonly WantedContent[],
  { log, onProgress }: { log: Logger; onProgress?: () => void },
): Promise<Map<string, Uint8Array>> {
  const parts = new Map(wanted.map(({ document }) => [document, [] as Uint8Array[]]))
  const chunks = wanted.flatMap(({ document, size }) =>
    Array.from({ length: Math.ceil(size / CHUNK_BYTES) }, (_, chunk) => ({
      document,
      chunk,
      size: Math.min(CHUNK_BYTES, size - chunk * CHUNK_BYTES),
    })),
  )
  const requests = batches(chunks, REQUEST_BYTES, ({ size }) => Math.max(size, REQUEST_BYTES / CHUNKS_PER_REQUEST))
  const work = async (): Promise<void> => {
    for (const request of requests) {
      const asked = request.filter(({ document }) => parts.has(document))
      const answers = asked.length > 0 ? await link.ask(READ, asked) : []
      for (const [at, { document, chunk }] of asked.entries()) {
        const [data, own] = [answers[at], parts.get(document)]
        if (data && own) own[chunk] = data
        else parts.delete(document)
      }
      onProgress?.()
    }
  }
  await Promise.all(Array.from({ length: WINDOW }, work))

  const contents = new Map<string, Uint8Array>()
  for (const [document, own] of parts) {
    const bytes = Buffer.concat(own)
    if (contentHash(bytes) === document) contents.set(document, bytes)
    else log.warn({ peer: link.peer, document }, 'dropped bytes that do not match their hash')
  }
  return contents
}
