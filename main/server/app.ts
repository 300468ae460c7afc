import { type Context, Hono } from 'hono'
import { bodyLimit } from 'hono/body-limit'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import * as z from 'zod'
import { type ErrorCode, reportOf, XShareError } from '../../app/errors.js'
import type { Peer, PeerOptions } from '../../app/peer/peer.js'
import { atomOf } from './atom.js'
import { eventStream } from './event-stream.js'
import { type Env, isSameSecret, refuse, requireToken, sameOriginOnly } from './guard.js'
import { metricsOf } from './metrics.js'
import { type Feed, hasBody, type Route } from './route.js'
import { API } from './routes.js'
import { addWindow } from './window.js'

/** Room for the largest document in base64. */
const MAX_REQUEST_BYTES = 48 * 1024 * 1024

const STATUS_CODES: Partial<Record<ErrorCode, ContentfulStatusCode>> = {
  NOT_FOUND: 404,
  STORE_FAILED: 500,
  INTERNAL: 500,
  NETWORK: 503,
}

export function createApp(peer: Peer, token: string, logger: PeerOptions['logger']): Hono<Env> {
  const app = new Hono<Env>()
  app.use(sameOriginOnly)
  app.use(async (context, next) => {
    context.header('Cache-Control', 'no-store')
    context.header('X-Content-Type-Options', 'nosniff')
    await next()
  })
  app.use('/api/*', requireToken(token))
  app.use(
    bodyLimit({
      maxSize: MAX_REQUEST_BYTES,
      onError: (context) =>
        context.json({ error: new XShareError('USAGE', `a request may have ${MAX_REQUEST_BYTES} bytes at most`) }, 413),
    }),
  )
  const endpoints: readonly (Route<unknown, unknown> | Feed<unknown, unknown>)[] = Object.values(API)
  for (const endpoint of endpoints) {
    app.on(endpoint.method, endpoint.path, async (context) => {
      const input = await inputOf(context, endpoint)
      if ('items' in endpoint) return eventStream(context, endpoint.items(peer, input, context.req.raw.signal))
      const output = await endpoint.run(peer, input)
      // A document is never served as something that a browser would render.
      if (output instanceof Uint8Array)
        return context.body(new Uint8Array(output), 200, { 'Content-Type': 'application/octet-stream' })
      return context.json(output)
    })
  }
  app.get('/metrics', requireToken(token), (context) =>
    context.body(metricsOf(peer), 200, { 'Content-Type': 'text/plain; version=0.0.4; charset=utf-8' }),
  )
  // A feed reader cannot send a header, and should not be given the token.
  app.get('/feeds/:filter', (context) => {
    const filter = context.req.param('filter')
    if (!isSameSecret(context.req.query('key') ?? '', peer.feedKey(filter)))
      return refuse(context, 401, 'use the whole address that "xshare filter feed" prints')
    return context.body(atomOf(peer, filter), 200, {
      'Content-Type': 'application/atom+xml; charset=utf-8',
      'Content-Security-Policy': "default-src 'none'",
    })
  })
  addWindow(app)
  app.notFound((context) => context.json({ error: new XShareError('NOT_FOUND', 'there is no such route') }, 404))
  app.onError((error, context) => {
    const report = reportOf(error)
    const status = STATUS_CODES[report.code] ?? 400
    if (status === 500) logger?.error({ err: error }, 'a request failed')
    return context.json({ error: report }, status)
  })
  return app
}

async function inputOf(
  context: Context<Env>,
  { method, input }: Route<unknown, unknown> | Feed<unknown, unknown>,
): Promise<unknown> {
  const given: unknown = hasBody(method) ? await context.req.json().catch(() => undefined) : context.req.query()
  if (typeof given !== 'object' || given === null)
    throw new XShareError('USAGE', 'the request body must be a JSON object')
  const parsed = input.safeParse({ ...given, ...context.req.param() })
  if (parsed.success) return parsed.data
  const [issue] = parsed.error.issues
  throw new XShareError('USAGE', `${z.core.toDotPath(issue?.path ?? [])}: ${issue?.message}`)
}
