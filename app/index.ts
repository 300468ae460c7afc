export { type ErrorCode, type ErrorReport, XShareError } from './errors.js'
export type { BatchInput, BatchOptions } from './filter/batch.js'
export { type EngineOptions, FilterEngine, type FilterId, type MatchResult } from './filter/engine.js'
export type { EngineName } from './filter/engines.js'
export { type Explanation, explain } from './filter/explain.js'
export type { ActionSpec } from './peer/actions/actions.js'
export type { DocumentInput } from './peer/documents.js'
export type { FilterChanges, FilterSpec } from './peer/filters.js'
export type { InboxQuery, InboxTarget } from './peer/inbox.js'
export { type NetworkSettings, Peer, type PeerOptions } from './peer/peer.js'
export { type FileDocument, type FileFailure, type FileOptions, readFiles } from './peer/sources/files.js'
export type { SourceSpec } from './peer/sources/sources.js'
export type {
  ActionInfo,
  AdvertisementInfo,
  BackfillResult,
  BackupInfo,
  DocumentInfo,
  FailedDocument,
  FilterInfo,
  Finding,
  GroupInfo,
  GroupStatus,
  MemberInfo,
  MissedInfo,
  Notification,
  SearchMatch,
  SearchOptions,
  SearchReport,
  SearchResult,
  SharedDocument,
  SourceInfo,
  Status,
} from './peer/types.js'
export type { Row } from './xpath/ret.js'
export type { Stage } from './xpath/trace.js'
