import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { stat } from 'node:fs/promises'
import { join, relative, sep } from 'node:path'
import { type FSWatcher, watch } from 'chokidar'
import { ignore } from '../../../protocols/environment.js'
import { Job } from '../../../protocols/job.js'
import { messageOf } from '../../errors.js'
import type { Sighting } from '../../store/sources.js'
import { type FileDocument, isXmlFile, readFiles, walk } from './files.js'
import { BATCH_BYTES, type Intake, weightOf } from './intake.js'

/** A file counts as written once it has not changed for this long. One that was only pausing is not well-formed yet. */
const QUIET_MS = 1000
/** Events beyond this many are left to a scan. */
const MAX_SETTLING = 100_000
const MISSING_RETRY_MS = 5000
/** Hidden files, and what editors, browsers and copying programs write on the way to the real one. */
const TEMPORARY = /^[.~#]|~$|\.(?:tmp|temp|part|partial|filepart|crdownload|download|swp|bak|lock)(?:\.xml)?$/i

interface Batch {
  documents: (FileDocument & { sighting: { error: string | null } })[]
  weight: number
  /** Of files that have been read to their end. */
  sightings: Sighting[]
}

/** Shares the files in a folder, and those that come or change. Events make it quick, and scans make it sure. */
export class Watcher {
  readonly #intake: Intake
  readonly #scans: Job
  readonly #checks: Job
  /** By name within the folder: how each file looked, and since when. */
  readonly #settling = new Map<string, { mark: string; since: number }>()
  #events: { watcher: FSWatcher; folder: number } | undefined

  constructor(intake: Intake) {
    const { environment } = intake.context
    this.#intake = intake
    this.#scans = new Job(environment, 'scan a folder', () => this.#scan())
    this.#checks = new Job(environment, 'share from a folder', () => this.#check())
    this.#scans.soon()
    intake.signal.addEventListener('abort', () => {
      this.#scans.stop()
      this.#checks.stop()
      void this.#events?.watcher.close()
    })
  }

  async #scan(): Promise<number | undefined> {
    const { source, context, signal } = this.#intake
    const { sources } = context.store
    const startedAt = context.environment.clock.now()
    const folder = await stat(source.target).catch(() => undefined)
    if (signal.aborted) return undefined
    if (folder?.ino !== this.#events?.folder) this.#listen(folder?.ino)
    const present: string[] = []
    let error: string | null = null
    for await (const found of walk(source.target)) {
      if (signal.aborted) return undefined
      if (typeof found !== 'string') error ??= `${found.file}: ${found.error.message}`
      else {
        const name = relative(source.target, found)
        present.push(name)
        if ((await this.#markOf(name)) !== sources.markOf(source.id, name)) this.#notice(found)
      }
    }
    if (signal.aborted) return undefined
    // A drive that is not there has not lost its files.
    if (error === null) sources.forget(source.id, startedAt, present)
    sources.saveState(source.id, { checked: context.environment.clock.now(), error, etag: null, modified: null })
    return folder ? source.every : Math.min(source.every, MISSING_RETRY_MS)
  }

  #listen(folder: number | undefined): void {
    const { source, context } = this.#intake
    void this.#events?.watcher.close()
    this.#events = undefined
    if (folder === undefined) return
    const watcher = watch(source.target, {
      ignoreInitial: true,
      followSymlinks: false,
      ignored: (path) => this.#isTemporary(path),
    })
      .on('add', (path) => this.#notice(path))
      .on('change', (path) => this.#notice(path))
      .on('unlink', () => this.#scans.soon(10 * QUIET_MS))
      .on('unlinkDir', () => this.#scans.soon(QUIET_MS))
      // Whatever came while the watches were being set up has had no event.
      .on('ready', () => this.#scans.soon())
      .on('error', (error) =>
        context.environment.log.warn(
          { source: String(source.id), reason: messageOf(error) },
          'a folder is only scanned, not watched',
        ),
      )
    this.#events = { watcher, folder }
  }

  #isTemporary(path: string): boolean {
    return relative(this.#intake.source.target, path)
      .split(sep)
      .some((part) => TEMPORARY.test(part))
  }

  #notice(path: string): void {
    const name = relative(this.#intake.source.target, path)
    if (this.#isTemporary(path) || this.#settling.has(name)) return
    if (this.#settling.size < MAX_SETTLING) this.#settling.set(name, { mark: '', since: 0 })
    else this.#scans.soon(10 * QUIET_MS)
    this.#checks.soon()
  }

  async #markOf(name: string): Promise<string | undefined> {
    const info = await stat(join(this.#intake.source.target, name)).catch(() => undefined)
    return info?.isFile() ? `${info.size} ${info.mtimeMs} ${info.ctimeMs}` : undefined
  }

  async #check(): Promise<number | undefined> {
    const { source, context, signal } = this.#intake
    const { clock } = context.environment
    const batch: Batch = { documents: [], weight: 0, sightings: [] }
    for (const [name, before] of [...this.#settling].sort(([a], [b]) => (a < b ? -1 : 1))) {
      const mark = await this.#markOf(name)
      if (signal.aborted) return undefined
      // A file stays here until it looks as it did when it was dealt with, so a change while it is read is not lost.
      if (mark === undefined || mark === context.store.sources.markOf(source.id, name)) this.#settling.delete(name)
      else if (mark !== before.mark) this.#settling.set(name, { mark, since: clock.elapsed() })
      else if (clock.elapsed() - before.since >= QUIET_MS) await this.#read(name, mark, batch)
    }
    await this.#flush(batch)
    return this.#settling.size > 0 ? QUIET_MS / 4 : undefined
  }

  async #read(name: string, mark: string, batch: Batch): Promise<void> {
    const { source } = this.#intake
    const path = join(source.target, name)
    const sighting: { name: string; mark: string; error: string | null } = { name, mark, error: null }
    // Other files leave no trace, or a folder with the store in it would never come to rest.
    if (!(await isXmlFile(path))) return void this.#settling.delete(name)
    const isWanted = !(await this.#wasSavedHere(path))
    for await (const input of isWanted ? readFiles([path], { split: source.split || undefined }) : []) {
      if ('error' in input) sighting.error ??= input.error.message
      else {
        batch.documents.push({ ...input, sighting })
        batch.weight += weightOf(input)
        if (batch.weight >= BATCH_BYTES) await this.#flush(batch)
      }
    }
    batch.sightings.push(sighting)
  }

  /** What an action of this peer has saved is not shared again, or it would go round for ever. */
  async #wasSavedHere(path: string): Promise<boolean> {
    const hash = createHash('sha256')
    // If it cannot be read, sharing it will say so.
    await createReadStream(path)
      .forEach((chunk: Buffer) => void hash.update(chunk))
      .catch(ignore)
    return this.#intake.context.store.actions.hasSaved(hash.digest('hex'))
  }

  async #flush(batch: Batch): Promise<void> {
    const { source, context, documents, signal } = this.#intake
    const [inputs, sightings] = [batch.documents.splice(0), batch.sightings.splice(0)]
    batch.weight = 0
    if (inputs.length + sightings.length === 0) return
    signal.throwIfAborted()
    const outcomes = await documents.shareAll(inputs, { group: source.group })
    for (const [at, { sighting }] of inputs.entries()) {
      const outcome = outcomes[at]
      if (outcome && 'error' in outcome) sighting.error ??= outcome.error.message
    }
    const shared = outcomes.filter((outcome) => 'added' in outcome && outcome.added).length
    context.store.sources.saveSightings(source.id, sightings, { time: context.environment.clock.now(), shared })
    const refused = sightings.filter(({ error }) => error !== null).length
    if (refused > 0)
      context.environment.log.warn({ source: String(source.id), refused }, 'could not share files from a folder')
  }
}
