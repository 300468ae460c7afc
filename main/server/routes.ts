import * as z from 'zod'
import { XShareError } from '../../app/errors.js'
import { feed, route } from './route.js'
import * as schemas from './schemas.js'

const MAX_ITEMS_PER_REQUEST = 10_000

const nothing = z.object({})
const inGroup = z.object({ group: z.string().optional() })
const flag = z.stringbool().optional()
const count = z.codec(z.string().regex(/^\d{1,15}$/), z.int(), { decode: Number, encode: String })
const inboxQuery = z.object({
  unread: flag,
  filter: z.string().optional(),
  after: z.string().optional(),
  limit: count.optional(),
})

function many<Item extends z.ZodType>(item: Item): z.ZodArray<Item> {
  return z.array(item).max(MAX_ITEMS_PER_REQUEST)
}

/** The whole local API. The server serves this table, and the command line calls it, over HTTP or directly. */
export const API = {
  status: route(['GET', '/status'], nothing, schemas.status, (peer) => peer.status()),
  rename: route(['PATCH', '/status'], z.object({ name: z.string() }), schemas.status, (peer, { name }) => {
    peer.rename(name)
    return peer.status()
  }),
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
  joinGroup: route(
    ['POST', '/groups/join'],
    z.object({ invite: z.string().max(4096) }),
    schemas.groupInfo,
    (peer, { invite }) => peer.groups.join(invite),
  ),
  joinOpenGroup: route(
    ['POST', '/groups/join-open'],
    z.object({ name: z.string().optional() }),
    schemas.groupInfo,
    (peer, { name }) => peer.groups.joinOpen(name),
  ),
  invite: route(['GET', '/invite'], inGroup, schemas.groupInfo, (peer, { group }) => peer.groups.invite(group)),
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
    }),
    z.array(schemas.shareOutcome),
    (peer, { documents, group }) => peer.documents.shareAll(documents, { group }),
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

  inbox: feed(
    '/inbox',
    inboxQuery.extend({ follow: flag }),
    schemas.notification,
    (peer, { follow, ...query }, signal) => (follow ? peer.inbox.follow(query, signal) : peer.inbox.iterate(query)),
  ),
  inboxStart: route(['GET', '/inbox/start'], inboxQuery, z.object({ after: z.string() }), (peer, query) => ({
    after: peer.inbox.startOf(query),
  })),
  markInbox: route(
    ['PATCH', '/inbox'],
    z.object({ notifications: z.union([z.literal('all'), many(z.string())]), read: z.boolean() }),
    z.object({ marked: z.number() }),
    (peer, { notifications, read }) => ({ marked: peer.inbox.mark(notifications, { read }) }),
  ),
}

export type Api = typeof API
