import type * as z from 'zod'
import { errorFrom, XShareError } from '../../app/errors.js'
import { failure } from '../../main/server/schemas.js'

type Method = 'GET' | 'POST' | 'PATCH' | 'DELETE'

/** Takes the token out of the address, and keeps it for as long as the tab is open. */
function token(): string {
  const [, given, route = '/'] = /^#token=([\w-]+)(\/.*)?$/.exec(location.hash) ?? []
  if (given) {
    sessionStorage.setItem('token', given)
    history.replaceState(null, '', `#${route}`)
  }
  return sessionStorage.getItem('token') ?? ''
}
token()
addEventListener('popstate', token)
addEventListener('hashchange', token)

export async function request(
  method: Method,
  path: string,
  input: object = {},
  signal?: AbortSignal,
): Promise<Response> {
  const hasBody = method === 'POST' || method === 'PATCH'
  const given = Object.entries(input).filter(([, value]) => value !== undefined)
  const query = hasBody ? '' : `?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`
  const response = await fetch(`/api${path}${query}`, {
    method,
    signal,
    headers: { Authorization: `Bearer ${token()}`, 'Content-Type': 'application/json' },
    body: hasBody ? JSON.stringify(input) : undefined,
  }).catch(() => {
    throw new XShareError('NETWORK', 'the peer is not answering')
  })
  if (response.ok) return response
  const { error } = failure.safeParse(await response.json().catch(() => undefined)).data ?? {}
  throw error ? errorFrom(error) : new XShareError('INTERNAL', response.statusText)
}

export async function call<Output>(
  output: z.ZodType<Output>,
  method: Method,
  path: string,
  input?: object,
): Promise<Output> {
  return output.parse(await (await request(method, path, input)).json())
}

/** The items of a feed. `EventSource` cannot send the token, so this reads the stream itself. */
export async function* each<Item>(
  item: z.ZodType<Item>,
  path: string,
  input?: object,
  signal?: AbortSignal,
): AsyncGenerator<Item> {
  const reader = (await request('GET', path, input, signal)).body?.pipeThrough(new TextDecoderStream()).getReader()
  let unfinished = ''
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const events = (unfinished + chunk.value).split('\n\n')
    unfinished = events.pop() ?? ''
    for (const event of events) {
      const data: unknown = JSON.parse(/^data: ([^\n]*)/m.exec(event)?.[1] ?? 'null')
      if (event.startsWith('event: end')) {
        const { error } = failure.safeParse(data).data ?? {}
        if (error) throw errorFrom(error)
        return
      }
      if (data !== null) yield item.parse(data)
    }
  }
  throw new XShareError('NETWORK', 'the peer has stopped')
}
