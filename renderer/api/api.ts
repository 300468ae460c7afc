// The routes that the window uses. Every answer is checked against the API's own schema.
import * as z from 'zod'
import type { ActionSpec } from '../../app/peer/actions/actions.js'
import type { FilterChanges, FilterSpec } from '../../app/peer/filters.js'
import type { InboxQuery, InboxTarget } from '../../app/peer/inbox.js'
import type { SourceSpec } from '../../app/peer/sources/sources.js'
import * as schemas from '../../main/server/schemas.js'
import { call, request } from './http.js'

export interface PageBounds {
  offset: number
  count: number
}

const anything = z.unknown()
const documents = z.array(schemas.documentInfo)
const blobOf = async (path: string, input?: object): Promise<Blob> => (await request('GET', path, input)).blob()

export const api = {
  status: () => call(schemas.status, 'GET', '/status'),
  rename: (name: string) => call(schemas.status, 'PATCH', '/status', { name }),
  setEngine: (engine: string) => call(schemas.status, 'PATCH', '/status', { engine }),
  loadSamples: () => call(anything, 'POST', '/samples'),
  findings: () => call(z.array(schemas.finding), 'GET', '/doctor'),
  members: (group: string) => call(z.array(schemas.memberInfo), 'GET', '/peers', { group }),

  createGroup: (name: string, delivery: string) => call(schemas.groupInfo, 'POST', '/groups', { name, delivery }),
  inspectInvite: (invite: string) => call(schemas.groupInfo, 'POST', '/groups/inspect', { invite }),
  joinGroup: (invite: string) => call(schemas.groupInfo, 'POST', '/groups/join', { invite }),
  invite: (group: string) => call(schemas.groupInfo, 'GET', '/invite', { group }),
  removeMember: (member: string, group: string) => call(anything, 'DELETE', `/peers/${member}`, { group }),
  leaveGroup: (group: string) => call(schemas.groupInfo, 'DELETE', `/groups/${group}`),

  documentPage: (input: PageBounds & { group?: string }) =>
    call(schemas.pageOf(schemas.documentInfo), 'GET', '/documents/page', input),
  recentDocuments: (group?: string) => call(documents, 'GET', '/documents/recent', { group }),
  searchTitles: (words: string, group?: string) =>
    call(schemas.searchResult, 'GET', '/search/titles', { words, group }),
  missed: (group: string) => call(z.array(schemas.missedInfo), 'GET', '/missed', { group }),
  text: (document: string) => call(schemas.documentText, 'GET', `/documents/${document}/text`),
  bytes: (document: string) => blobOf(`/documents/${document}`),
  share: (group: string, documents: { file: string; xml: string }[]) =>
    call(z.array(schemas.shareOutcome), 'POST', '/documents', { group, documents }),
  unshare: (document: string, group: string) => call(documents, 'DELETE', `/documents/${document}`, { group }),

  filters: () => call(z.array(schemas.filterInfo), 'GET', '/filters'),
  addFilter: (spec: FilterSpec) => call(schemas.filterInfo, 'POST', '/filters', spec),
  editFilter: (filter: string, changes: FilterChanges) =>
    call(schemas.filterInfo, 'PATCH', `/filters/${filter}`, changes),
  removeFilter: (filter: string) => call(schemas.filterInfo, 'DELETE', `/filters/${filter}`),
  backfill: (filter: string) => call(schemas.backfillResult, 'POST', `/filters/${filter}/backfill`),
  restoreFilter: (filter: string) => call(schemas.filterInfo, 'POST', `/filters/${filter}/restore`),
  importFilters: (file: string) => call(schemas.importReport, 'POST', '/filters/import-file', { file }),

  sources: () => call(z.array(schemas.sourceInfo), 'GET', '/sources'),
  addSource: (spec: SourceSpec) => call(anything, 'POST', '/sources', spec),
  removeSource: (source: string) => call(anything, 'DELETE', `/sources/${source}`),
  actions: () => call(z.array(schemas.actionInfo), 'GET', '/actions'),
  addAction: (spec: ActionSpec) => call(schemas.actionInfo, 'POST', '/actions', spec),
  retryAction: (action: string) => call(anything, 'POST', `/actions/${action}/retry`),
  removeAction: (action: string) => call(anything, 'DELETE', `/actions/${action}`),
  feed: (filter: string) => call(schemas.feedInfo, 'GET', `/filters/${filter}/feed`),
  backUp: (file: string) => call(schemas.backupInfo, 'POST', '/backup', { file }),

  inboxPage: (input: InboxQuery & PageBounds & { keeping?: string }) =>
    call(schemas.pageOf(schemas.inboxEntry), 'GET', '/inbox/page', input),
  unreadCounts: () => call(schemas.unreadCounts, 'GET', '/inbox/unread'),
  notification: (id: string, rows: number) =>
    call(schemas.openedNotification, 'GET', `/inbox/${encodeURIComponent(id)}`, { rows }),
  mark: (notifications: InboxTarget, state: { read?: boolean; starred?: boolean }) =>
    call(anything, 'PATCH', '/inbox', { notifications, ...state }),
  removeNotifications: (notifications: InboxTarget) =>
    call(z.object({ removed: z.number() }), 'POST', '/inbox/remove', { notifications }),
  restoreNotifications: () => call(anything, 'POST', '/inbox/restore'),
  exportInbox: (query: InboxQuery, format: 'csv' | 'json') => blobOf('/inbox/export', { ...query, format }),
}
