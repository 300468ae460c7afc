// What a peer reports. The library returns these, the local API serves them, and `--json` prints them.
import type { ErrorReport } from '../errors.js'
import type { TwigReport } from '../search/lookup.js'
import type { Reducer } from '../search/reducers.js'
import type { Row } from '../xpath/ret.js'

export interface GroupInfo {
  group: string
  name: string
  delivery: string
  /** Whoever has it can join. The group `local` has none. */
  invite?: string
}

export interface GroupStatus {
  group: string
  name: string
  delivery: string
  role: 'edge' | 'rendezvous'
  /** Live links to other members. */
  connected: number
  /** Rendezvous peers known, this one included. */
  rendezvous: number
  /** Own shares, withdrawals and filter changes that the group has not acknowledged. At 0 it is safe to go offline. */
  pending: number
  /** Records shared since joining that no reachable member could supply. */
  missed: number
  /** Unless delivery is `broadcast`: the size of the documents that this peer has had no need to fetch since the start. */
  bytesSaved?: number
  /** With `routed` delivery: the subscriptions that this peer holds for others. */
  routingTable?: number
  /** The peer that can remove members. An open group has none. */
  creator?: string
  /** Set when the group has moved to a new secret without this peer. */
  removed?: boolean
}

export interface Status {
  peer: string
  name: string
  /** The algorithm that runs its filters. */
  engine: string
  /** Whether the peer takes part in its groups now, rather than only keeping its store. */
  online: boolean
  /** Bytes on peer links since the start. */
  traffic: { bytesIn: number; bytesOut: number }
  unread: number
  /** Filters that have run out of their work budget on some document. */
  failingFilters: number
  /** Sources and actions that have a problem to show. */
  failingSources: number
  failingActions: number
  groups: GroupStatus[]
}

interface FromSender {
  group: string
  sender: string
  /** What the sender calls itself, if that is known. Anyone may pick any name. */
  senderName?: string
}

export interface DocumentInfo extends FromSender {
  /** The SHA-256 of its bytes. */
  document: string
  title: string
  root: string
  size: number
  /** By the sender's clock, in ISO 8601. */
  shared: string
  /** Whether this peer has the bytes. If not, `get` asks the group. */
  held: boolean
}

export interface SharedDocument {
  document: string
  title: string
  group: string
  file?: string
  /** False when this peer had shared the same bytes there before. */
  added: boolean
  warnings: string[]
}

export interface FailedDocument {
  file?: string
  error: ErrorReport
}

/** One document whose bytes could not be had, or a run of records that are gone altogether. */
export interface MissedInfo extends FromSender {
  count: number
  document?: string
  title?: string
}

export interface SearchResult {
  documents: DocumentInfo[]
  /** Why some may be missing. Empty when the answer is complete. */
  warnings: string[]
}

export interface SearchOptions {
  group?: string
  /** Stop after so many matches. */
  limit?: number
  namespaces?: Record<string, string>
  /** How to use the index, or `scan` to read every document. By default the planner picks. All give the same matches. */
  strategy?: Reducer | 'scan'
  /** Ends it early. */
  signal?: AbortSignal
}

export interface SearchMatch extends DocumentInfo {
  ret: Row[]
}

export interface SearchReport {
  /** Why some matches may be missing. Empty when the answer is complete. */
  warnings: string[]
  /** One for each alternative in the filter and each group whose index was used. */
  plans: TwigReport[]
  /** How many documents the filter was run on. */
  candidates: number
  /** Directories, Bloom filters and postings that passed between this peer and others. */
  bytes: number
}

export interface BackfillResult {
  /** New notifications. */
  added: number
  warnings: string[]
}

export interface FilterInfo {
  filter: string
  name: string
  xpath: string
  active: boolean
  /** Set when it covers just one group. */
  group?: string
  namespaces?: Record<string, string>
  /** Set when it has run out of its work budget since it was last edited. */
  failure?: { count: number; message: string }
}

export interface Notification extends FromSender {
  notification: string
  filter: string
  filterName: string
  document: string
  title: string
  /** By this machine's clock, in ISO 8601. */
  received: string
  read: boolean
  starred: boolean
  ret: Row[]
  /** Set when the filter matched but its rows could not be extracted. */
  error?: ErrorReport
}

/** A notification as a list shows it. */
export interface InboxEntry extends Omit<Notification, 'ret' | 'error'> {
  summary: string
}

export interface Page<Item> {
  /** How many there are on all pages. */
  total: number
  items: Item[]
}

export interface MemberInfo {
  group: string
  peer: string
  name: string
  self: boolean
  /** Whether it answered just now. The rest is known only if it did. */
  online: boolean
  role?: 'edge' | 'rendezvous'
  /** In milliseconds. */
  uptime?: number
  /** In milliseconds. */
  roundTrip?: number
  /** The rendezvous peers that an edge peer holds leases with. */
  via?: string[]
  relayed?: boolean
  links?: number
  traffic?: { bytesIn: number; bytesOut: number }
  /** Of a rendezvous peer with `sharded` delivery: the fragments that it stores, and its visits to them since the start. */
  automaton?: { states: number; load: number }
}

export interface AdvertisementInfo {
  group: string
  type: string
  author: string
  /** The advertisement as a JXTA-style document. */
  xml: string
}

export interface Finding {
  /** Not set for what concerns the whole peer. */
  group?: string
  level: 'ok' | 'warning' | 'problem'
  code: string
  message: string
}

export interface SourceInfo {
  source: string
  kind: 'folder' | 'url'
  target: string
  group: string
  split?: string | false
  /** In milliseconds. */
  every: number
  /** How many documents it has shared. */
  shared: number
  /** When it was last scanned or polled, in ISO 8601. */
  checked?: string
  /** Why that failed. */
  problem?: string
  /** Some of the files that could not be shared. Each is tried again when it changes. */
  refused: { name: string; message: string }[]
}

export interface ActionInfo {
  action: string
  filter: string
  filterName: string
  kind: 'save' | 'run' | 'post'
  folder?: string
  content?: 'document' | 'ret'
  command?: readonly string[]
  input?: 'notification' | 'document'
  url?: string
  /** What a webhook's requests are signed with. It is given only when the action is added. */
  secret?: string
  /** Notifications that it has dealt with, has yet to, and has given up on. */
  done: number
  waiting: number
  failed: number
  /** The oldest of those on which it has failed. */
  failures: { notification: string; attempts: number; message: string }[]
}

export interface BackupInfo {
  file: string
  size: number
  /** After a restore: where the store that was there is now. */
  replaced?: string
}
