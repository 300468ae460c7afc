import { createHash, timingSafeEqual } from 'node:crypto'
import type { HttpBindings } from '@hono/node-server'
import type { Context, MiddlewareHandler } from 'hono'
import { XShareError } from '../../app/errors.js'

export type Env = { Bindings: HttpBindings }

export function refuse(context: Context<Env>, status: 401 | 403, message: string): Response {
  return context.json({ error: new XShareError('UNAUTHORIZED', message) }, status)
}

/** A web page can aim requests at loopback, under its own origin or by pointing its own name here. Neither gets in. */
export const sameOriginOnly: MiddlewareHandler<Env> = async (context, next) => {
  const port = context.env.incoming.socket.localPort
  const host = context.req.header('host')
  const origin = context.req.header('origin')
  if (host !== `127.0.0.1:${port}` && host !== `localhost:${port}`)
    return refuse(context, 403, 'the Host header is not this peer')
  if (origin !== undefined && origin !== `http://${host}`)
    return refuse(context, 403, 'requests from other origins are refused')
  return next()
}

export function isSameSecret(given: string, expected: string): boolean {
  const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest()
  return timingSafeEqual(digestOf(given), digestOf(expected))
}

export function requireToken(token: string): MiddlewareHandler<Env> {
  return async (context, next) => {
    if (isSameSecret(context.req.header('authorization') ?? '', `Bearer ${token}`)) return next()
    return refuse(context, 401, 'send "Authorization: Bearer TOKEN", with the token from api.json in the home folder')
  }
}
