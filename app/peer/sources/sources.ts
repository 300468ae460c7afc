import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { report } from '../../../protocols/job.js'
import { XShareError } from '../../errors.js'
import type { StoredSource } from '../../store/sources.js'
import { RecordSelector } from '../../xpath/record-selector.js'
import type { PeerContext } from '../context.js'
import type { Documents } from '../documents.js'
import type { Groups } from '../groups.js'
import { theOnly } from '../text.js'
import type { SourceInfo } from '../types.js'
import { requireUrl, withoutPassword } from '../web.js'

const MAX_SOURCES = 1000
const DEFAULT_EVERY_MS = 5 * 60_000
const MIN_EVERY_MS = 1000
const MAX_EVERY_MS = 7 * 24 * 60 * 60_000
const MAX_REFUSALS_LISTED = 20

export interface SourceSpec {
  /** A folder to watch, or an `http` or `https` address to poll. */
  target: string
  /** By default as for `share`. */
  group?: string
  /** An XPath that cuts what comes into records. By default only feeds from a URL are cut; `false` leaves them whole. */
  split?: string | false
  /** The milliseconds between two polls, or between two scans of a folder whose changes are not reported. */
  every?: number
}

/** Watched folders and polled URLs. They work while the peer is open with a network. */
export class Sources {
  readonly #context: PeerContext
  readonly #parts: { groups: Groups; documents: Documents }
  readonly #running = new Map<number, { group: string; controller: AbortController }>()

  /** @internal */
  constructor(context: PeerContext, parts: { groups: Groups; documents: Documents }) {
    this.#context = context
    this.#parts = parts
    parts.groups.left.on((left) => {
      for (const [id, { group }] of this.#running) if (group === left) this.#stop(id)
    })
  }

  list(): SourceInfo[] {
    return this.#context.store.sources.all().map((source) => this.#infoOf(source))
  }

  /** Adding the same target for the same group again changes its settings. */
  add({ target, group, split, every = DEFAULT_EVERY_MS }: SourceSpec): SourceInfo {
    const { sources } = this.#context.store
    if (!(every >= MIN_EVERY_MS && every <= MAX_EVERY_MS))
      throw new XShareError('USAGE', 'the interval must be from 1 second to 7 days')
    if (sources.all().length >= MAX_SOURCES)
      throw new XShareError('USAGE', `a peer can have at most ${MAX_SOURCES} sources; remove one first`)
    const id = sources.add({
      ...(isAddress(target)
        ? { kind: 'url', target: requireUrl(target).href }
        : { kind: 'folder', target: requireFolder(target) }),
      group: this.#parts.groups.idOf(group),
      split: split === false ? '' : split ? new RecordSelector(split, {}).source : null,
      every: Math.round(every),
    })
    const source = this.#find(String(id))
    this.#run(source)
    return this.#infoOf(source)
  }

  /** By its id or target. What it has shared stays shared. */
  remove(reference: string): SourceInfo {
    const source = this.#find(reference)
    const info = this.#infoOf(source)
    this.#context.store.sources.remove(source.id)
    this.#stop(source.id)
    return info
  }

  /** @internal */
  start(): void {
    for (const source of this.#context.store.sources.all()) this.#run(source)
  }

  /** @internal */
  stop(): void {
    for (const id of this.#running.keys()) this.#stop(id)
  }

  #find(reference: string): StoredSource {
    const all = this.#context.store.sources.all()
    return theOnly(
      all.filter(({ id, target }) => String(id) === reference || target === reference),
      'source',
      reference,
      'source list',
    )
  }

  #run(source: StoredSource): void {
    const context = this.#context
    if (!context.transport) return
    this.#stop(source.id)
    const controller = new AbortController()
    const intake = { source, context, documents: this.#parts.documents, signal: controller.signal }
    this.#running.set(source.id, { group: source.group, controller })
    // Loaded only now, since most peers have no source.
    const loading =
      source.kind === 'url'
        ? import('./poller.js').then(({ Poller }) => Poller)
        : import('./watcher.js').then(({ Watcher }) => Watcher)
    loading
      .then((Kind) => controller.signal.aborted || new Kind(intake))
      .catch((error: unknown) => report(context.environment, 'start a source', error))
  }

  #stop(id: number): void {
    this.#running.get(id)?.controller.abort()
    this.#running.delete(id)
  }

  #infoOf({ id, kind, target, group, split, every, shared, checked, error }: StoredSource): SourceInfo {
    return {
      source: String(id),
      kind,
      target: kind === 'url' ? withoutPassword(target) : target,
      group,
      ...(split !== null && { split: split || false }),
      every,
      shared,
      ...(checked !== null && { checked: new Date(checked).toISOString() }),
      ...(error !== null && { problem: error }),
      refused: this.#context.store.sources.refusals(id, MAX_REFUSALS_LISTED),
    }
  }
}

function isAddress(target: string): boolean {
  return /^[a-z][a-z\d+.-]+:\/\//i.test(target)
}

function requireFolder(path: string): string {
  try {
    if (path !== '' && statSync(path).isDirectory()) return resolve(path)
  } catch {
    // Whatever the cause, the advice is the same.
  }
  throw new XShareError(
    'FILE_UNREADABLE',
    'there is no such folder; give one that exists, or an address that starts with https://',
  )
}
