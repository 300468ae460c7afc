// What crosses the local API, as validators. Each is held to the library's own type, so the two cannot drift apart.
import * as z from 'zod'
import { ERROR_CODES, type ErrorReport } from '../../app/errors.js'
import type * as Types from '../../app/peer/types.js'
import { dictionary, rowSchema as row } from '../../app/xpath/row-schema.js'

/** Keeps fields that it does not know, so that an older command can print a newer peer's answers. */
const object = z.looseObject

export const bytes = z.codec(
  z.string(),
  z.custom<Uint8Array>((input) => input instanceof Uint8Array),
  {
    decode: (text) => Buffer.from(text, 'base64'),
    encode: (data) => Buffer.from(data.buffer, data.byteOffset, data.length).toString('base64'),
  },
)

const errorReport: z.ZodType<ErrorReport> = object({
  code: z.enum(ERROR_CODES).catch('INTERNAL'),
  message: z.string(),
  line: z.number().optional(),
  column: z.number().optional(),
})
export const failure = object({ error: errorReport })

const role = z.enum(['edge', 'rendezvous'])
const traffic = object({ bytesIn: z.number(), bytesOut: z.number() })
const groupFields = { group: z.string(), name: z.string(), delivery: z.string() }
const senderFields = { group: z.string(), sender: z.string(), senderName: z.string().optional() }

export const groupInfo: z.ZodType<Types.GroupInfo> = object({ ...groupFields, invite: z.string().optional() })
export const removal: z.ZodType<Types.GroupInfo & { removed: string }> = object({
  ...groupFields,
  invite: z.string().optional(),
  removed: z.string(),
})

export const status: z.ZodType<Types.Status> = object({
  peer: z.string(),
  name: z.string(),
  engine: z.string(),
  online: z.boolean(),
  traffic,
  unread: z.number(),
  failingFilters: z.number(),
  failingSources: z.number(),
  failingActions: z.number(),
  groups: z.array(
    object({
      ...groupFields,
      role,
      connected: z.number(),
      rendezvous: z.number(),
      pending: z.number(),
      missed: z.number(),
      bytesSaved: z.number().optional(),
      routingTable: z.number().optional(),
      creator: z.string().optional(),
      removed: z.boolean().optional(),
    }),
  ),
})

const documentFields = {
  document: z.string(),
  title: z.string(),
  ...senderFields,
  root: z.string(),
  size: z.number(),
  shared: z.string(),
  held: z.boolean(),
}
export const documentInfo: z.ZodType<Types.DocumentInfo> = object(documentFields)

export const reducer = z.enum(['plain', 'ancestor', 'descendant', 'combined', 'subquery'])
const plan = object({
  reducer,
  terms: z.array(object({ term: z.string(), postings: z.number() })),
  segments: object({ joined: z.number(), skipped: z.number(), read: z.number() }),
})
export const searchItem: z.ZodType<Types.SearchMatch | { report: Types.SearchReport }> = z.union([
  object({ ...documentFields, ret: z.array(row) }),
  object({
    report: object({ warnings: z.array(z.string()), plans: z.array(plan), candidates: z.number(), bytes: z.number() }),
  }),
])
export const backfillResult: z.ZodType<Types.BackfillResult> = object({
  added: z.number(),
  warnings: z.array(z.string()),
})

export const shareOutcome: z.ZodType<Types.SharedDocument | Types.FailedDocument> = z.union([
  object({
    document: z.string(),
    title: z.string(),
    file: z.string().optional(),
    group: z.string(),
    added: z.boolean(),
    warnings: z.array(z.string()),
  }),
  object({ file: z.string().optional(), error: errorReport }),
])

export const missedInfo: z.ZodType<Types.MissedInfo> = object({
  ...senderFields,
  count: z.number(),
  document: z.string().optional(),
  title: z.string().optional(),
})

export const searchResult: z.ZodType<Types.SearchResult> = object({
  documents: z.array(documentInfo),
  warnings: z.array(z.string()),
})

export const filterSpec = z.object({
  xpath: z.string(),
  name: z.string().optional(),
  group: z.string().optional(),
  namespaces: z.record(z.string(), z.string()).optional(),
  active: z.boolean().optional(),
})

export const filterInfo: z.ZodType<Types.FilterInfo> = object({
  filter: z.string(),
  name: z.string(),
  xpath: z.string(),
  active: z.boolean(),
  group: z.string().optional(),
  namespaces: dictionary(z.string()).optional(),
  failure: object({ count: z.number(), message: z.string() }).optional(),
})

const headingFields = {
  notification: z.string(),
  filter: z.string(),
  filterName: z.string(),
  document: z.string(),
  title: z.string(),
  ...senderFields,
  received: z.string(),
  read: z.boolean(),
  starred: z.boolean(),
}

export const notification: z.ZodType<Types.Notification> = object({
  ...headingFields,
  ret: z.array(row),
  error: errorReport.optional(),
})

export const inboxEntry: z.ZodType<Types.InboxEntry> = object({ ...headingFields, summary: z.string() })
export const openedNotification = object({ notification, rows: z.number() })
export const importReport = object({ imported: z.number(), problems: z.array(z.string()) })
export const unreadCounts = dictionary(z.number())
export const documentText = object({ text: z.string(), warnings: z.array(z.string()) })
export const changes = object({ changed: z.array(z.string()) })

export function pageOf<Item>(item: z.ZodType<Item>): z.ZodType<Types.Page<Item>> {
  return object({ total: z.number(), items: z.array(item) })
}

export const memberInfo: z.ZodType<Types.MemberInfo> = object({
  group: z.string(),
  peer: z.string(),
  name: z.string(),
  self: z.boolean(),
  online: z.boolean(),
  role: role.optional(),
  uptime: z.number().optional(),
  roundTrip: z.number().optional(),
  via: z.array(z.string()).optional(),
  relayed: z.boolean().optional(),
  links: z.number().optional(),
  traffic: traffic.optional(),
  automaton: object({ states: z.number(), load: z.number() }).optional(),
})

export const advertisementInfo: z.ZodType<Types.AdvertisementInfo> = object({
  group: z.string(),
  type: z.string(),
  author: z.string(),
  xml: z.string(),
})

export const finding: z.ZodType<Types.Finding> = object({
  group: z.string().optional(),
  level: z.enum(['ok', 'warning', 'problem']),
  code: z.string(),
  message: z.string(),
})

export const sourceInfo: z.ZodType<Types.SourceInfo> = object({
  source: z.string(),
  kind: z.enum(['folder', 'url']),
  target: z.string(),
  group: z.string(),
  split: z.union([z.string(), z.literal(false)]).optional(),
  every: z.number(),
  shared: z.number(),
  checked: z.string().optional(),
  problem: z.string().optional(),
  refused: z.array(object({ name: z.string(), message: z.string() })),
})

export const actionInfo: z.ZodType<Types.ActionInfo> = object({
  action: z.string(),
  filter: z.string(),
  filterName: z.string(),
  kind: z.enum(['save', 'run', 'post']),
  folder: z.string().optional(),
  content: z.enum(['document', 'ret']).optional(),
  command: z.array(z.string()).optional(),
  input: z.enum(['notification', 'document']).optional(),
  url: z.string().optional(),
  secret: z.string().optional(),
  done: z.number(),
  waiting: z.number(),
  failed: z.number(),
  failures: z.array(object({ notification: z.string(), attempts: z.number(), message: z.string() })),
})

export const feedInfo = object({ filter: z.string(), path: z.string() })
export const backupInfo: z.ZodType<Types.BackupInfo> = object({ file: z.string(), size: z.number() })
