import { createHmac } from 'node:crypto'
import type { Random } from '../../../protocols/environment.js'
import type { Notification } from '../types.js'
import { request } from '../web.js'

const SECRET_PREFIX = 'whsec_'
const SECRET_BYTES = 32

export function webhookSecret(random: Random): string {
  return SECRET_PREFIX + Buffer.from(random.bytes(SECRET_BYTES)).toString('base64')
}

/** Signs the id, the time and the body together, so that a request can be neither altered nor replayed later. */
export async function post(
  { url, secret }: { url: string; secret: string },
  about: Notification,
  now: number,
  signal: AbortSignal,
): Promise<void> {
  const body = JSON.stringify(about)
  const timestamp = String(Math.floor(now / 1000))
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64')
  const signature = createHmac('sha256', key).update(`${about.notification}.${timestamp}.${body}`).digest('base64')
  const headers = {
    'Content-Type': 'application/json',
    'webhook-id': about.notification,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  }
  const { ok, status } = await request(new URL(url), { method: 'POST', body, headers, signal })
  if (!ok)
    throw new Error(
      `the server answered with status ${status}${status < 400 ? ', and redirects are not followed' : ''}`,
    )
}
