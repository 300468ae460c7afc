import { isAbsolute } from 'node:path'
import * as z from 'zod'
import { route } from './route.js'
import * as schemas from './schemas.js'

const MAX_ARGUMENTS = 1000
const ABSOLUTE = "give the whole path, since the peer's working folder may be any"

const nothing = z.object({})
const absolutePath = z.string().refine(isAbsolute, ABSOLUTE)
const oneAction = z.object({ action: z.string() })
const filter = z.string()

const actionSpec = z.discriminatedUnion('kind', [
  z.object({ filter, kind: z.literal('save'), folder: absolutePath, content: z.enum(['document', 'ret']).optional() }),
  z.object({
    filter,
    kind: z.literal('run'),
    command: z.array(z.string()).max(MAX_ARGUMENTS),
    input: z.enum(['notification', 'document']).optional(),
  }),
  z.object({ filter, kind: z.literal('post'), url: z.string() }),
])

/** The routes by which documents come in and go out unattended. */
export const AUTOMATION_ROUTES = {
  sources: route(['GET', '/sources'], nothing, z.array(schemas.sourceInfo), (peer) => peer.sources.list()),
  addSource: route(
    ['POST', '/sources'],
    z.object({
      target: z
        .string()
        .refine(
          (target) => isAbsolute(target) || target.includes('://'),
          `give an address with https://, or a folder; for that, ${ABSOLUTE}`,
        ),
      group: z.string().optional(),
      split: z.union([z.string(), z.literal(false)]).optional(),
      every: z.number().optional(),
    }),
    schemas.sourceInfo,
    (peer, spec) => peer.sources.add(spec),
  ),
  removeSource: route(
    ['DELETE', '/sources/:source'],
    z.object({ source: z.string() }),
    schemas.sourceInfo,
    (peer, { source }) => peer.sources.remove(source),
  ),

  actions: route(['GET', '/actions'], nothing, z.array(schemas.actionInfo), (peer) => peer.actions.list()),
  addAction: route(['POST', '/actions'], actionSpec, schemas.actionInfo, (peer, spec) => peer.actions.add(spec)),
  retryAction: route(['POST', '/actions/:action/retry'], oneAction, schemas.actionInfo, (peer, { action }) =>
    peer.actions.retry(action),
  ),
  removeAction: route(['DELETE', '/actions/:action'], oneAction, schemas.actionInfo, (peer, { action }) =>
    peer.actions.remove(action),
  ),

  feed: route(
    ['GET', '/filters/:filter/feed'],
    z.object({ filter }),
    schemas.feedInfo,
    (peer, { filter: reference }) => {
      const id = String(peer.filters.resolve(reference).id)
      return { filter: id, path: `/feeds/${id}?key=${peer.feedKey(id)}` }
    },
  ),
  backUp: route(['POST', '/backup'], z.object({ file: absolutePath }), schemas.backupInfo, (peer, { file }) =>
    peer.backUp(file),
  ),
}
