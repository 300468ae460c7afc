import type * as z from 'zod'
import type { Peer } from '../../app/peer/peer.js'

export type Method = 'GET' | 'POST' | 'PATCH' | 'DELETE'

/** Its input is the path's `:parameters` together with the query string (GET, DELETE) or the JSON body. */
interface Endpoint<Input, Output> {
  readonly method: Method
  readonly path: string
  readonly input: z.ZodType<Input>
  readonly output: z.ZodType<Output>
}

/** Answers with JSON, or with the bytes themselves if its output is bytes. */
export interface Route<Input, Output> extends Endpoint<Input, Output> {
  run(peer: Peer, input: Input): Output | Promise<Output>
}

/** Answers with server-sent events, one for each item, and then an `end` event. */
export interface Feed<Input, Item> extends Endpoint<Input, Item> {
  items(peer: Peer, input: Input, signal?: AbortSignal): Iterable<Item> | AsyncIterable<Item>
}

export function route<Input, Output>(
  [method, path]: [Method, string],
  input: z.ZodType<Input>,
  output: z.ZodType<Output>,
  run: Route<Input, NoInfer<Output>>['run'],
): Route<Input, Output> {
  return { method, path: `/api${path}`, input, output, run }
}

export function feed<Input, Item>(
  path: string,
  input: z.ZodType<Input>,
  output: z.ZodType<Item>,
  items: Feed<Input, NoInfer<Item>>['items'],
): Feed<Input, Item> {
  return { method: 'GET', path: `/api${path}`, input, output, items }
}

export function hasBody(method: Method): boolean {
  return method === 'POST' || method === 'PATCH'
}
