import { type IncomingMessage, request } from 'node:http'
import { createInterface } from 'node:readline'
import { buffer } from 'node:stream/consumers'
import * as z from 'zod'
import { errorFrom, messageOf, XShareError } from '../../app/errors.js'
import type { Peer } from '../../app/peer/peer.js'
import { API_HOST, type ApiEndpoint } from './endpoint-file.js'
import { type Feed, hasBody, type Route } from './route.js'
import * as schemas from './schemas.js'

/** The API of a peer, whether that runs in another process or was opened in this one. */
export interface Client {
  readonly isRemote: boolean
  /** Where a running peer is served. */
  readonly origin?: string
  call<Input, Output>(route: Route<Input, Output>, input: Input): Promise<Output>
  each<Input, Item>(feed: Feed<Input, Item>, input: Input): Iterable<Item> | AsyncIterable<Item>
  close(): Promise<void>
}

export function localClient(peer: Peer): Client {
  return {
    isRemote: false,
    call: async (route, input) => route.run(peer, input),
    each: (feed, input) => feed.items(peer, input),
    close: () => peer.close(),
  }
}

export class HttpClient implements Client {
  readonly isRemote = true
  readonly #endpoint: Pick<ApiEndpoint, 'port' | 'token'>
  readonly #aborter = new AbortController()

  constructor(endpoint: Pick<ApiEndpoint, 'port' | 'token'>) {
    this.#endpoint = endpoint
  }

  get origin(): string {
    return `http://${API_HOST}:${this.#endpoint.port}`
  }

  async call<Input, Output>(route: Route<Input, Output>, input: Input): Promise<Output> {
    const response = await this.#send(route, input)
    const body = await buffer(response).catch(lost)
    if (response.headers['content-type'] === 'application/octet-stream')
      return checked(route.output, body.toString('base64'))
    return checked(route.output, parseJson(body.toString()))
  }

  async *each<Input, Item>(feed: Feed<Input, Item>, input: Input): AsyncGenerator<Item> {
    const response = await this.#send(feed, input)
    let isEnd = false
    try {
      for await (const line of createInterface({ input: response })) {
        if (line === 'event: end') isEnd = true
        if (!line.startsWith('data: ')) continue
        const data = parseJson(line.slice('data: '.length))
        if (isEnd) return throwIfFailure(data)
        yield checked(feed.output, data)
      }
    } catch (error) {
      lost(error)
    }
    lost('it stopped')
  }

  async close(): Promise<void> {
    this.#aborter.abort()
  }

  async #send<Input, Output>(
    endpoint: Route<Input, Output> | Feed<Input, Output>,
    input: Input,
  ): Promise<IncomingMessage> {
    const { method } = endpoint
    const fields = new Map(
      Object.entries(z.looseObject({}).parse(z.encode(endpoint.input, input))).filter(
        ([, value]) => value !== undefined,
      ),
    )
    let path = endpoint.path.replace(/:(\w+)/g, (_match: string, name: string) => {
      const value = encodeURIComponent(String(fields.get(name)).toWellFormed())
      fields.delete(name)
      return value
    })
    if (!hasBody(method))
      path += `?${new URLSearchParams(Array.from(fields, ([name, value]): [string, string] => [name, String(value)]))}`
    const { port, token } = this.#endpoint
    const headers = { Authorization: `Bearer ${token}`, 'Content-Type': 'application/json' }
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request({ host: API_HOST, port, method, path, headers, agent: false, signal: this.#aborter.signal }, resolve)
        .on('error', reject)
        .end(hasBody(method) ? JSON.stringify(Object.fromEntries(fields)) : undefined)
    }).catch(lost)
    if (response.statusCode === 200) return response
    throwIfFailure(parseJson((await buffer(response).catch(lost)).toString()))
    return lost(`it answered with status ${response.statusCode}`)
  }
}

function lost(cause: unknown): never {
  throw cause instanceof XShareError
    ? cause
    : new XShareError('NETWORK', `lost contact with the running peer: ${messageOf(cause)}`)
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return lost('its answer is not JSON')
  }
}

function checked<Output>(schema: z.ZodType<Output>, data: unknown): Output {
  const parsed = schema.safeParse(data)
  return parsed.success ? parsed.data : lost('its answer is not understood; is it another version of XShare?')
}

function throwIfFailure(data: unknown): void {
  const { error } = schemas.failure.safeParse(data).data ?? {}
  if (error) throw errorFrom(error)
}
