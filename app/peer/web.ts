import { messageOf, XShareError } from '../errors.js'

const MAX_URL_LENGTH = 4096
const REQUEST_TIMEOUT_MS = 60_000

/** Checks an address that the user gave. The message does not quote it, since it may hold a password. */
export function requireUrl(text: string): URL {
  const url = text.length <= MAX_URL_LENGTH && URL.canParse(text) ? new URL(text) : undefined
  if (url && isWeb(url)) return url
  throw new XShareError(
    'USAGE',
    `give an address that starts with http:// or https://, of at most ${MAX_URL_LENGTH} characters`,
  )
}

export function isWeb({ protocol }: URL): boolean {
  return protocol === 'http:' || protocol === 'https:'
}

export function withoutPassword(address: string): string {
  const url = new URL(address)
  if (url.password) url.password = '***'
  return url.href
}

/** One request, which follows no redirect. A name and password in the address go as Basic authentication. */
export async function request(
  address: URL,
  {
    headers,
    signal,
    ...rest
  }: { method?: string; body?: string; headers: Record<string, string>; signal: AbortSignal },
): Promise<Response> {
  const url = new URL(address)
  const login =
    url.username || url.password ? Buffer.from(unescapeLogin(`${url.username}:${url.password}`), 'latin1') : undefined
  url.username = url.password = ''
  try {
    return await fetch(url, {
      ...rest,
      headers: {
        'User-Agent': 'XShare',
        ...(login && { Authorization: `Basic ${login.toString('base64')}` }),
        ...headers,
      },
      redirect: 'manual',
      signal,
    })
  } catch (error) {
    throw new XShareError(
      'NETWORK',
      `no answer from ${url.host}: ${messageOf(error instanceof Error ? (error.cause ?? error) : error)}`,
    )
  }
}

/** Runs `work` with a signal that aborts when `stopping` does, or when a request has taken too long. */
export async function withDeadline<T>(stopping: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  // Node 20's `AbortSignal.any` keeps every signal made from a long-lived one.
  const controller = new AbortController()
  const stop = (): void => controller.abort(stopping.reason)
  const timer = setTimeout(
    () => controller.abort(new Error(`it took over ${REQUEST_TIMEOUT_MS / 1000} seconds`)),
    REQUEST_TIMEOUT_MS,
  )
  stopping.addEventListener('abort', stop)
  try {
    stopping.throwIfAborted()
    return await work(controller.signal)
  } finally {
    clearTimeout(timer)
    stopping.removeEventListener('abort', stop)
    // This also drops a body that was not read.
    controller.abort()
  }
}

function unescapeLogin(text: string): string {
  return text.replace(/%([0-9a-f]{2})/gi, (_escape: string, digits: string) =>
    String.fromCharCode(Number.parseInt(digits, 16)),
  )
}
