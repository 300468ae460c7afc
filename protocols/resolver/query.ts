import type { Codec } from '../wire.js'

/** A kind of request that peers answer, known by its handler's name. */
export interface Query<Request, Response> {
  readonly name: string
  readonly request: Codec<Request>
  readonly response: Codec<Response>
}

export function defineQuery<Request, Response>(
  name: string,
  request: Codec<Request>,
  response: Codec<Response>,
): Query<Request, Response> {
  return { name, request, response }
}

/** What senders aim for when they fill a message with many items. It leaves room for a relay's envelope. */
export const BATCH_BYTES = 256 * 1024
