import { XShareError } from '../errors.js'
import type { Database } from './database.js'

/**
 * Each entry takes the store from one version to the next, and the version is their count. A released entry never
 * changes. Times are milliseconds since 1970 on this machine's clock, except `shares.time`, which is the sender's.
 */
const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT, WITHOUT ROWID;

  CREATE TABLE groups (
    id TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    secret BLOB NOT NULL,
    delivery TEXT NOT NULL,
    creator TEXT,
    epoch BLOB,                                           -- the present secret, once a member has been removed
    decree BLOB,                                          -- the latest that this peer has heard
    untold INTEGER NOT NULL DEFAULT 0,                    -- whether it is our own, and no member has it yet
    joined INTEGER NOT NULL,
    contacts TEXT NOT NULL,                               -- JSON: members to dial first
    published TEXT NOT NULL DEFAULT '{"serial":0,"peers":[]}'
  ) STRICT;

  CREATE TABLE members (peer TEXT PRIMARY KEY, name TEXT NOT NULL) STRICT, WITHOUT ROWID;

  -- Who is to be taken along to a group's next secret.
  CREATE TABLE roll (group_id TEXT NOT NULL, peer TEXT NOT NULL, PRIMARY KEY (group_id, peer)) STRICT, WITHOUT ROWID;

  -- The original bytes of each document held, in the chunks that peers ask for.
  CREATE TABLE chunks (
    document TEXT NOT NULL,
    number INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    UNIQUE (document, number)
  ) STRICT;

  -- The latest word of each sender on each document.
  CREATE TABLE shares (
    id INTEGER PRIMARY KEY,
    group_id TEXT NOT NULL,
    document TEXT NOT NULL,
    sender TEXT NOT NULL,
    run TEXT NOT NULL,                                    -- with the sender, names its log; empty until it is in one
    sequence INTEGER NOT NULL,
    title TEXT NOT NULL,
    root TEXT NOT NULL,
    size INTEGER NOT NULL,
    encoding TEXT NOT NULL,
    time INTEGER NOT NULL,
    expires INTEGER NOT NULL,
    received INTEGER NOT NULL,
    withdrawn INTEGER NOT NULL,
    kept INTEGER NOT NULL,                                -- whether the bytes are held for this share's sake
    proven INTEGER NOT NULL,                              -- whether they came by way of this group, not just their hash
    unlogged INTEGER NOT NULL,                            -- our own, and waiting to enter a log
    UNIQUE (document, group_id, sender)
  ) STRICT;
  CREATE INDEX shares_unlogged ON shares (group_id) WHERE unlogged;
  CREATE INDEX shares_listed ON shares (id, group_id, root) WHERE NOT withdrawn;
  CREATE INDEX shares_by_log ON shares (group_id, sender, run, sequence) WHERE NOT withdrawn;
  CREATE INDEX shares_kept ON shares (sender, received, size) WHERE kept;

  CREATE TABLE logs (
    id INTEGER PRIMARY KEY,
    group_id TEXT NOT NULL,
    log TEXT NOT NULL,
    author TEXT NOT NULL,
    length INTEGER NOT NULL DEFAULT 0,                    -- the cursor
    acknowledged INTEGER NOT NULL DEFAULT 0,              -- of our own logs
    touched INTEGER NOT NULL DEFAULT 0,                   -- when its newest record was shared
    pruned INTEGER NOT NULL DEFAULT 0,                    -- when the newest record since deleted was shared
    UNIQUE (group_id, log)
  ) STRICT;
  CREATE INDEX logs_by_author ON logs (author, group_id);

  CREATE TABLE records (
    log_id INTEGER NOT NULL REFERENCES logs ON DELETE CASCADE,
    sequence INTEGER NOT NULL,
    received INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    skipped INTEGER NOT NULL,                             -- whether its document was left unfetched on purpose
    PRIMARY KEY (log_id, sequence)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX records_skipped ON records (log_id, sequence, received) WHERE skipped;

  CREATE TABLE holes (
    log_id INTEGER NOT NULL REFERENCES logs ON DELETE CASCADE,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    newest INTEGER NOT NULL,                              -- none of it was shared later than this
    noticed INTEGER NOT NULL,
    document TEXT,                                        -- set when the record is here and only the bytes are not
    PRIMARY KEY (log_id, last)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX holes_by_document ON holes (document) WHERE document IS NOT NULL;

  CREATE TABLE publications (
    serial INTEGER PRIMARY KEY AUTOINCREMENT,
    group_id TEXT NOT NULL,
    subject TEXT NOT NULL,
    keys TEXT NOT NULL,                                   -- JSON
    bytes BLOB NOT NULL,
    expires INTEGER NOT NULL,
    UNIQUE (subject, group_id)
  ) STRICT;

  CREATE TABLE ring_entries (
    group_id TEXT NOT NULL,
    key TEXT NOT NULL,
    id TEXT NOT NULL,
    version INTEGER NOT NULL,
    stamp INTEGER NOT NULL,                               -- a hash of id and version, summed to compare replicas
    expires INTEGER NOT NULL,
    publisher TEXT NOT NULL,
    value BLOB NOT NULL,
    UNIQUE (group_id, key, id)
  ) STRICT;

  -- What the DTDs given with our own documents allow: "root parent child", in local names.
  CREATE TABLE nestings (group_id TEXT NOT NULL, nesting TEXT NOT NULL, PRIMARY KEY (group_id, nesting)) STRICT, WITHOUT ROWID;

  -- The stretches of our own logs that are in the search index.
  CREATE TABLE segments (
    group_id TEXT NOT NULL,
    run TEXT NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    count INTEGER NOT NULL,
    bytes INTEGER NOT NULL,
    version INTEGER NOT NULL,
    keys TEXT NOT NULL,                                   -- JSON
    UNIQUE (group_id, run, first)
  ) STRICT;

  CREATE TABLE filters (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    xpath TEXT NOT NULL,
    namespaces TEXT NOT NULL,                             -- JSON
    group_id TEXT,
    active INTEGER NOT NULL,
    removed INTEGER NOT NULL DEFAULT 0,                   -- the row stays, because notifications name it
    failures INTEGER NOT NULL DEFAULT 0,
    last_failure TEXT
  ) STRICT;

  CREATE TABLE notifications (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    filter_id INTEGER NOT NULL REFERENCES filters,
    document TEXT NOT NULL,
    group_id TEXT NOT NULL,
    sender TEXT NOT NULL,
    title TEXT NOT NULL,
    received INTEGER NOT NULL,
    read INTEGER NOT NULL DEFAULT 0,
    starred INTEGER NOT NULL DEFAULT 0,
    removed INTEGER NOT NULL DEFAULT 0,                   -- when it was deleted, or -1 once it has been emptied
    searchable_id INTEGER NOT NULL,
    summary TEXT NOT NULL,
    error TEXT,                                           -- JSON: why there are no rows
    ret TEXT NOT NULL,                                    -- JSON
    UNIQUE (document, filter_id)
  ) STRICT;
  CREATE INDEX notifications_listed ON notifications (id, read, starred, searchable_id) WHERE removed = 0;
  CREATE INDEX notifications_by_filter ON notifications (filter_id, id, read, starred, searchable_id) WHERE removed = 0;
  CREATE INDEX notifications_removed ON notifications (removed) WHERE removed > 0;

  -- The words of each document in the inbox. They come folded, with spaces between.
  CREATE TABLE searchable (id INTEGER PRIMARY KEY, document TEXT NOT NULL UNIQUE) STRICT;
  CREATE VIRTUAL TABLE inbox_words USING fts5 (words, content = '', contentless_delete = 1, detail = none, tokenize = ascii);

  CREATE TABLE sources (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    target TEXT NOT NULL,
    group_id TEXT NOT NULL,
    split TEXT,                                           -- empty for "never", null for "feeds only"
    every INTEGER NOT NULL,
    shared INTEGER NOT NULL DEFAULT 0,
    checked INTEGER,
    error TEXT,
    etag TEXT,
    modified TEXT,
    UNIQUE (target, group_id)
  ) STRICT;

  -- The files and feed items that a source has dealt with.
  CREATE TABLE sightings (
    source_id INTEGER NOT NULL REFERENCES sources ON DELETE CASCADE,
    name TEXT NOT NULL,
    mark TEXT NOT NULL,
    time INTEGER NOT NULL,
    error TEXT,
    PRIMARY KEY (source_id, name)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX sightings_refused ON sightings (source_id, time) WHERE error IS NOT NULL;

  CREATE TABLE actions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    filter_id INTEGER NOT NULL REFERENCES filters,
    deed TEXT NOT NULL,                                   -- JSON
    done INTEGER NOT NULL DEFAULT 0
  ) STRICT;
  CREATE INDEX actions_by_filter ON actions (filter_id);

  CREATE TABLE tasks (
    notification_id INTEGER NOT NULL,
    action_id INTEGER NOT NULL REFERENCES actions ON DELETE CASCADE,
    due INTEGER,                                          -- null once it has been given up
    attempts INTEGER NOT NULL DEFAULT 0,
    error TEXT,
    PRIMARY KEY (notification_id, action_id)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX tasks_due ON tasks (action_id, due, notification_id);
  CREATE INDEX tasks_failing ON tasks (action_id, notification_id) WHERE error IS NOT NULL;
  CREATE TRIGGER queue_tasks AFTER INSERT ON notifications BEGIN
    INSERT INTO tasks (notification_id, action_id, due) SELECT new.id, id, new.received FROM actions WHERE filter_id = new.filter_id;
  END;

  -- The hashes of the files that actions have written, which watched folders pass over.
  CREATE TABLE saved (content TEXT PRIMARY KEY, time INTEGER NOT NULL) STRICT, WITHOUT ROWID;
  `,
]

export const SCHEMA_VERSION = MIGRATIONS.length

/** Gives the store's version. */
export function requireReadable(database: Database): number {
  const version = database.number('PRAGMA user_version')
  if (version > SCHEMA_VERSION) {
    throw new XShareError(
      'STORE_TOO_NEW',
      `this home was written by a newer XShare (store version ${version}, and this one reads up to ${SCHEMA_VERSION}); upgrade XShare to open it`,
    )
  }
  return version
}

export function migrate(database: Database): void {
  const version = requireReadable(database)
  // Only FULL keeps a commit through a power cut.
  database.execute('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON')
  // Indexes on hashes spread each batch over many pages. These keep them from being read and written over and over.
  database.execute('PRAGMA cache_size = -16000; PRAGMA wal_autocheckpoint = 8000; PRAGMA temp_store = MEMORY')
  // One large transaction must not leave the log that large for good.
  database.execute('PRAGMA journal_size_limit = 67108864')
  if (version === SCHEMA_VERSION) return
  database.transaction(() => {
    for (const migration of MIGRATIONS.slice(version)) database.execute(migration)
    database.execute(`PRAGMA user_version = ${SCHEMA_VERSION}`)
  })
}
