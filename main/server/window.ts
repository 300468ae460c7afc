import { randomBytes } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import type { Context, Hono } from 'hono'
import { getMimeType } from 'hono/utils/mime'
import type { Env } from './guard.js'

const FOLDER = new URL('../../renderer/', import.meta.url)
/** Stands in the built page for the nonce, which the editor puts on the styles that it adds. */
const NONCE_PLACE = 'STYLE_NONCE'

function policyOf(nonce: string): string {
  return [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; ')
}

async function serve(context: Context<Env>, path: string): Promise<Response> {
  const text = await readFile(new URL(path, FOLDER), 'utf8').catch(() => undefined)
  if (text === undefined) return context.notFound()
  const nonce = randomBytes(16).toString('hex')
  const isPage = path.endsWith('.html')
  return context.body(isPage ? text.replace(NONCE_PLACE, nonce) : text, 200, {
    'Content-Type': getMimeType(path) ?? 'text/plain',
    'Content-Security-Policy': policyOf(nonce),
    // An asset's name has its hash in it.
    'Cache-Control': isPage ? 'no-store' : 'max-age=31536000, immutable',
    'Cross-Origin-Opener-Policy': 'same-origin',
    'Cross-Origin-Resource-Policy': 'same-origin',
    'Referrer-Policy': 'no-referrer',
    'X-Content-Type-Options': 'nosniff',
  })
}

/** Serves the window's own files. They hold nothing private, so they need no token. */
export function addWindow(app: Hono<Env>): void {
  app.get('/', (context) => serve(context, 'index.html'))
  app.get('/assets/:name{[\\w-]+\\.\\w+}', (context) => serve(context, `assets/${context.req.param('name')}`))
}
