import { setTimeout as sleep } from 'node:timers/promises'
import * as z from 'zod'
import { XShareError } from '../../app/errors.js'
import { ENGINE_NAMES } from '../../app/filter/engines.js'
import { AUTOMATION_ROUTES } from './automation-routes.js'
import { EXPORT_FORMATS, exportNotifications } from './export.js'
import { feed, route } from './route.js'
import * as schemas from './schemas.js'

const MAX_ITEMS_PER_REQUEST = 10_000
/** The least time between two reports of changes, so that a burst of documents is not a burst of redraws. */
const CHANGE_GAP_MS = 150

const nothing = z.object({})
const inGroup = z.object({ group: z.string().optional() })
const withInvite = z.object({ invite: z.string().max(4096) })
const flag = z.stringbool().optional()
const count = z.codec(z.string().regex(/^\d{1,15}$/), z.int(), { decode: Number, encode: String })
const namespacesInQuery = z.codec(z.string(), z.record(z.string(), z.string()), {
  decode: (json) => {
    try {
      return JSON.parse(json)
    } catch {
      return undefined
    }
  },
  encode: (namespaces) => JSON.stringify(namespaces),
})
const inboxQuery = z.object({
  unread: flag,
  starred: flag,
  filter: z.string().optional(),
  search: z.string().optional(),
  after: z.string().optional(),
  upTo: z.string().optional(),
  limit: count.optional(),
})
const inboxTarget = z.union([
  z.literal('all'),
  many(z.string()),
  z.strictObject({
    ...inboxQuery.shape,
    unread: z.boolean().optional(),
    starred: z.boolean().optional(),
    limit: z.int().min(0).optional(),
  }),
])
const pageBounds = { offset: count, count: count.refine((size) => size <= MAX_ITEMS_PER_REQUEST) }

function many<Item extends z.ZodType>(item: Item): z.ZodArray<Item> {
  return z.array(item).max(MAX_ITEMS_PER_REQUEST)
}

/** The whole local API. The server serves this table, and the command line calls it, over HTTP or directly. */
export const API = {
  status: route(['GET', '/status'], nothing, schemas.status, (peer) => peer.status()),
  configure: route(
    ['PATCH', '/status'],
    z.object({ name: z.string().optional(), engine: z.enum(ENGINE_NAMES).optional() }),
    schemas.status,
    (peer, { name, engine }) => {
      if (name !== undefined) peer.rename(name)
      if (engine) peer.setEngine(engine)
      return peer.status()
    },
  ),
  changes: feed('/changes', nothing, schemas.changes, async function* (peer, _input, signal) {
    for await (const changed of peer.changes(signal)) {
      yield { changed }
      await sleep(CHANGE_GAP_MS)
    }
  }),
  loadSamples: route(
    ['POST', '/samples'],
    nothing,
    z.object({ filters: z.number(), documents: z.number() }),
    async (peer) => (await import('./imports.js')).importSamples(peer),
  ),
  members: route(['GET', '/peers'], inGroup, z.array(schemas.memberInfo), (peer, input) => peer.members(input)),
  diagnose: route(['GET', '/doctor'], nothing, z.array(schemas.finding), (peer) => peer.diagnose()),
  advertisements: route(
    ['GET', '/advertisements'],
    inGroup.extend({ document: z.string().optional() }),
    z.array(schemas.advertisementInfo),
    (peer, input) => peer.advertisements(input),
  ),

  groups: route(['GET', '/groups'], nothing, z.array(schemas.groupInfo), (peer) => peer.groups.list()),
  createGroup: route(
    ['POST', '/groups'],
    z.object({ name: z.string(), delivery: z.string().optional() }),
    schemas.groupInfo,
    (peer, { name, delivery }) => peer.groups.create(name, { delivery }),
  ),
  joinGroup: route(['POST', '/groups/join'], withInvite, schemas.groupInfo, (peer, { invite }) =>
    peer.groups.join(invite),
  ),
  inspectInvite: route(['POST', '/groups/inspect'], withInvite, schemas.groupInfo, (peer, { invite }) =>
    peer.groups.inspect(invite),
  ),
  joinOpenGroup: route(
    ['POST', '/groups/join-open'],
    z.object({ name: z.string().optional() }),
    schemas.groupInfo,
    (peer, { name }) => peer.groups.joinOpen(name),
  ),
  invite: route(['GET', '/invite'], inGroup, schemas.groupInfo, (peer, { group }) => peer.groups.invite(group)),
  removeMember: route(
    ['DELETE', '/peers/:member'],
    inGroup.extend({ member: z.string() }),
    schemas.removal,
    (peer, { member, group }) => peer.groups.removeMember(member, { group }),
  ),
  leaveGroup: route(
    ['DELETE', '/groups/:group'],
    z.object({ group: z.string() }),
    schemas.groupInfo,
    (peer, { group }) => peer.groups.leave(group),
  ),

  documents: feed('/documents', inGroup, schemas.documentInfo, (peer, input) => peer.documents.iterate(input)),
  share: route(
    ['POST', '/documents'],
    inGroup.extend({
      documents: many(
        z.object({
          xml: schemas.bytes,
          title: z.string().optional(),
          file: z.string().optional(),
          record: z.int().optional(),
          encoding: z.string().optional(),
        }),
      ),
      dtd: schemas.bytes.optional(),
    }),
    z.array(schemas.shareOutcome),
    (peer, { documents, ...options }) => peer.documents.shareAll(documents, options),
  ),
  documentPage: route(
    ['GET', '/documents/page'],
    inGroup.extend(pageBounds),
    schemas.pageOf(schemas.documentInfo),
    (peer, input) => peer.documents.page(input),
  ),
  recentDocuments: route(['GET', '/documents/recent'], inGroup, z.array(schemas.documentInfo), (peer, input) =>
    peer.documents.recent(input),
  ),
  documentText: route(
    ['GET', '/documents/:document/text'],
    z.object({ document: z.string() }),
    schemas.documentText,
    (peer, { document }) => peer.documents.text(document),
  ),
  document: route(
    ['GET', '/documents/:document'],
    z.object({ document: z.string() }),
    schemas.bytes,
    (peer, { document }) => peer.documents.get(document),
  ),
  unshare: route(
    ['DELETE', '/documents/:document'],
    inGroup.extend({ document: z.string() }),
    z.array(schemas.documentInfo),
    (peer, { document, group }) => peer.documents.unshare(document, { group }),
  ),
  missed: route(['GET', '/missed'], inGroup, z.array(schemas.missedInfo), (peer, input) =>
    peer.documents.missed(input),
  ),
  search: feed(
    '/search',
    inGroup.extend({
      xpath: z.string(),
      namespaces: namespacesInQuery.optional(),
      limit: count.optional(),
      rows: count.optional(),
      strategy: z.union([schemas.reducer, z.literal('scan')]).optional(),
    }),
    schemas.searchItem,
    (peer, { xpath, rows, ...options }, signal) => {
      const search = peer.documents.search(xpath, { ...options, signal })
      return (async function* () {
        for await (const match of search) yield { ...match, ret: match.ret.slice(0, rows) }
        yield { report: search.report }
      })()
    },
  ),
  searchTitles: route(
    ['GET', '/search/titles'],
    inGroup.extend({ words: z.string() }),
    schemas.searchResult,
    (peer, { words, group }) => peer.documents.searchTitles(words, { group }),
  ),

  filters: route(['GET', '/filters'], nothing, z.array(schemas.filterInfo), (peer) => peer.filters.list()),
  addFilter: route(['POST', '/filters'], schemas.filterSpec, schemas.filterInfo, (peer, spec) =>
    peer.filters.add(spec),
  ),
  importFilters: route(
    ['POST', '/filters/import'],
    z.object({ filters: many(schemas.filterSpec) }),
    z.array(z.union([schemas.filterInfo, schemas.failure])),
    (peer, { filters }) =>
      peer.filters.import(filters).map((each) => (each instanceof XShareError ? { error: each.toJSON() } : each)),
  ),
  importFilterFile: route(
    ['POST', '/filters/import-file'],
    z.object({ file: schemas.bytes }),
    schemas.importReport,
    async (peer, { file }) => (await import('./imports.js')).importFilterFile(peer, file),
  ),
  editFilter: route(
    ['PATCH', '/filters/:filter'],
    schemas.filterSpec.partial().extend({ filter: z.string(), group: z.string().nullish() }),
    schemas.filterInfo,
    (peer, { filter, ...changes }) => peer.filters.edit(filter, changes),
  ),
  removeFilter: route(
    ['DELETE', '/filters/:filter'],
    z.object({ filter: z.string() }),
    schemas.filterInfo,
    (peer, { filter }) => peer.filters.remove(filter),
  ),
  backfill: route(
    ['POST', '/filters/:filter/backfill'],
    z.object({ filter: z.string() }),
    schemas.backfillResult,
    (peer, { filter }) => peer.backfill(filter),
  ),
  restoreFilter: route(
    ['POST', '/filters/:filter/restore'],
    z.object({ filter: z.string() }),
    schemas.filterInfo,
    (peer, { filter }) => peer.filters.restore(filter),
  ),

  inbox: feed(
    '/inbox',
    inboxQuery.extend({ follow: flag }),
    schemas.notification,
    (peer, { follow, ...query }, signal) => (follow ? peer.inbox.follow(query, signal) : peer.inbox.iterate(query)),
  ),
  inboxStart: route(['GET', '/inbox/start'], inboxQuery, z.object({ after: z.string() }), (peer, query) => ({
    after: peer.inbox.startOf(query),
  })),
  inboxPage: route(
    ['GET', '/inbox/page'],
    inboxQuery.extend({ ...pageBounds, keeping: z.string().optional() }),
    schemas.pageOf(schemas.inboxEntry),
    (peer, { keeping, ...query }) => peer.inbox.page({ ...query, keeping: keeping?.split(',') }),
  ),
  unreadCounts: route(['GET', '/inbox/unread'], nothing, schemas.unreadCounts, (peer) => peer.inbox.unreadCounts()),
  exportInbox: route(
    ['GET', '/inbox/export'],
    inboxQuery.extend({ format: z.enum(EXPORT_FORMATS) }),
    schemas.bytes,
    (peer, { format, ...query }) => exportNotifications(peer.inbox.iterate(query), format),
  ),
  notification: route(
    ['GET', '/inbox/:notification'],
    z.object({ notification: z.string(), rows: count.optional() }),
    schemas.openedNotification,
    (peer, { notification, rows }) => {
      const found = peer.inbox.get(notification)
      return { notification: { ...found, ret: found.ret.slice(0, rows) }, rows: found.ret.length }
    },
  ),
  markInbox: route(
    ['PATCH', '/inbox'],
    z.object({ notifications: inboxTarget, read: z.boolean().optional(), starred: z.boolean().optional() }),
    z.object({ marked: z.number() }),
    (peer, { notifications, ...state }) => ({ marked: peer.inbox.mark(notifications, state) }),
  ),
  removeNotifications: route(
    ['POST', '/inbox/remove'],
    z.object({ notifications: inboxTarget }),
    z.object({ removed: z.number() }),
    (peer, { notifications }) => ({ removed: peer.inbox.remove(notifications) }),
  ),
  restoreNotifications: route(['POST', '/inbox/restore'], nothing, z.object({ restored: z.number() }), (peer) => ({
    restored: peer.inbox.restore(),
  })),

  ...AUTOMATION_ROUTES,
}

export type Api = typeof API
