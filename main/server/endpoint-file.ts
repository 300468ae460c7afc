import { readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as z from 'zod'

const endpointSchema = z.object({
  port: z.int().min(1).max(65_535),
  token: z.string().regex(/^[\w-]{32,}$/),
  running: z.boolean(),
})

/** How to reach the peer that has a home. The port and token outlast a restart, so that open clients can carry on. */
export type ApiEndpoint = z.infer<typeof endpointSchema>

export const API_HOST = '127.0.0.1'

/** Opens the window. A browser sends the fragment to no server, and the page takes it out of the address at once. */
export function windowUrl({ port, token }: Pick<ApiEndpoint, 'port' | 'token'>): string {
  return `http://${API_HOST}:${port}/#token=${token}`
}

function pathIn(home: string): string {
  return join(home, 'api.json')
}

export function readEndpoint(home: string): ApiEndpoint | undefined {
  try {
    return endpointSchema.parse(JSON.parse(readFileSync(pathIn(home), 'utf8')))
  } catch {
    return undefined
  }
}

export function writeEndpoint(home: string, endpoint: ApiEndpoint): void {
  const draft = `${pathIn(home)}.new`
  writeFileSync(draft, `${JSON.stringify(endpoint)}\n`, { mode: 0o600 })
  renameSync(draft, pathIn(home))
}
