import { isUtf8 } from 'node:buffer'
import { lookup } from 'node:dns/promises'
import { BlockList } from 'node:net'
import { XShareError } from '../../errors.js'
import { encodingNamed } from '../../xml/encoding/codecs.js'
import { documentBytes } from '../../xml/gzip.js'
import { MAX_DOCUMENT_BYTES } from '../../xml/limits.js'
import { isWeb, request } from '../web.js'

const MAX_REDIRECTS = 5
const REDIRECTS = [301, 302, 303, 307, 308]
const MAX_VALIDATOR_LENGTH = 1024
const ACCEPT = 'application/atom+xml, application/rss+xml, application/xml, text/xml, */*;q=0.5'

const INSIDE = new BlockList()
for (const range of [
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '::/127',
  'fc00::/7',
  'fe80::/10',
]) {
  const [network = '', prefix] = range.split('/')
  INSIDE.addSubnet(network, Number(prefix), network.includes(':') ? 'ipv6' : 'ipv4')
}

export interface Validators {
  readonly etag: string | null
  readonly modified: string | null
}

export interface Download extends Validators {
  readonly xml: Uint8Array
  /** Set when the server's word has to be taken for it. */
  readonly encoding: string | undefined
}

/** The server has refused, and may have said when to come back. */
export class Refusal extends XShareError {
  readonly retryAfter: number

  constructor({ status, headers }: Response) {
    super('NETWORK', `the server answered with status ${status}`)
    const given = headers.get('retry-after') ?? ''
    this.retryAfter =
      (/^\d+$/.test(given) ? 1000 * Number(given) : Date.parse(given) - Date.parse(headers.get('date') ?? '')) || 0
  }
}

/** Nothing if the resource has not changed. */
export async function download(
  address: URL,
  { etag, modified }: Validators,
  signal: AbortSignal,
): Promise<Download | undefined> {
  const headers = {
    Accept: ACCEPT,
    ...(etag && { 'If-None-Match': etag }),
    ...(modified && { 'If-Modified-Since': modified }),
  }
  let url = address
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await request(url, { headers, signal })
    if (response.status === 304) return undefined
    if (response.ok) return contentOf(response)
    if (!REDIRECTS.includes(response.status)) throw new Refusal(response)
    url = await redirected(url, response.headers.get('location') ?? '')
  }
  throw new XShareError('NETWORK', `the address redirects more than ${MAX_REDIRECTS} times`)
}

/** What is fetched gets shared, so a server outside must not be able to point this peer at one inside. */
export async function redirected(from: URL, location: string): Promise<URL> {
  const to = location && URL.canParse(location, from.href) ? new URL(location, from) : undefined
  if (!to || !isWeb(to)) throw new XShareError('NETWORK', 'the server redirects to something that is not a web address')
  if (from.protocol === 'https:' && to.protocol === 'http:')
    throw new XShareError('NETWORK', 'the server redirects from https to http; if you trust that, add the http address')
  if (to.hostname !== from.hostname && (await isInside(to)) && !(await isInside(from)))
    throw new XShareError('NETWORK', 'the server redirects to a private address, which is not followed')
  if (to.origin === from.origin) Object.assign(to, { username: from.username, password: from.password })
  return to
}

async function isInside({ hostname }: URL): Promise<boolean> {
  const addresses = await lookup(hostname.replace(/^\[|\]$/g, ''), { all: true }).catch(() => [])
  return addresses.some(({ address, family }) => INSIDE.check(address, family === 6 ? 'ipv6' : 'ipv4'))
}

async function contentOf({ headers, body }: Response): Promise<Download> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of body ?? []) {
    size += chunk.length
    if (size > MAX_DOCUMENT_BYTES)
      throw new XShareError('XML_LIMIT', `the answer is over the limit of ${MAX_DOCUMENT_BYTES / 2 ** 20} MiB`)
    chunks.push(chunk)
  }
  const xml = documentBytes(Buffer.concat(chunks))
  const validator = (name: string): string | null => headers.get(name)?.slice(0, MAX_VALIDATOR_LENGTH) ?? null
  return {
    xml,
    encoding: encodingOf(xml, headers.get('content-type') ?? ''),
    etag: validator('etag'),
    modified: validator('last-modified'),
  }
}

/** Servers often label everything alike, so the header counts only where the bytes do not speak for themselves. */
function encodingOf(xml: Uint8Array, contentType: string): string | undefined {
  const label = /;\s*charset\s*=\s*"?([^\s";]+)/i.exec(contentType)?.[1]
  const named = label && encodingNamed(label)
  const isWide = xml.subarray(0, 4).includes(0)
  if (!named || /^utf-?(8|16|32)/i.test(named) || isWide || (isUtf8(xml) && !/2022/.test(named))) return undefined
  // On the web this label has always meant its superset.
  return named === 'ISO-8859-1' ? 'windows-1252' : named
}
