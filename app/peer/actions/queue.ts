import { setMaxListeners } from 'node:events'
import { contentHash } from '../../../protocols/hashing.js'
import { Job } from '../../../protocols/job.js'
import { messageOf } from '../../errors.js'
import type { Deed, Task } from '../../store/actions.js'
import type { PeerContext } from '../context.js'
import type { Inbox } from '../inbox.js'
import { oneLine } from '../text.js'
import { withDeadline } from '../web.js'
import { post } from './post.js'
import { run } from './run.js'
import { fileNameOf, retDocument, save } from './save.js'

const MAX_AT_ONCE = 8
const FIRST_RETRY_MS = 1000
const LONGEST_RETRY_MS = 60 * 60_000
/** About three days' worth. */
const MAX_ATTEMPTS = 80
/** An action that keeps failing rests between tasks too, lest a long queue hammer a server that is down. */
const FIRST_REST_MS = 50
const LONGEST_REST_MS = 30_000
const MAX_ERROR_LENGTH = 500

/** Works through the stored tasks, each action's in turn. A task is deleted only after it has been done. */
export class Queue {
  readonly #context: PeerContext
  readonly #inbox: Inbox
  readonly #job: Job
  readonly #stopping = new AbortController()
  readonly #busy = new Set<number>()
  /** For each action that has had a turn: when it may have the next, and its failures in a row. */
  readonly #turns = new Map<number, { at: number; failures: number }>()

  constructor(context: PeerContext, inbox: Inbox) {
    this.#context = context
    this.#inbox = inbox
    this.#job = new Job(context.environment, 'start actions', () => this.#startDue())
    setMaxListeners(2 * MAX_AT_ONCE, this.#stopping.signal)
    context.store.changes.noted.on((topic) => topic === 'inbox' && this.#job.soon())
    this.#job.soon()
  }

  hurry(action: number): void {
    this.#turns.delete(action)
    this.#job.soon()
  }

  /** Tasks under way are cut off, and done again at the next start. */
  stop(): void {
    this.#job.stop()
    this.#stopping.abort()
  }

  #startDue(): number | undefined {
    const { store, environment } = this.#context
    const { clock } = environment
    const turnOf = (action: number): number => this.#turns.get(action)?.at ?? 0
    let wait = Infinity
    for (const { id, deed } of store.actions.all().sort((a, b) => turnOf(a.id) - turnOf(b.id))) {
      const task = this.#busy.has(id) || this.#busy.size === MAX_AT_ONCE ? undefined : store.actions.next(id)
      if (!task) continue
      // A task that is due later than any could be was put off before the clock was set back.
      const left = (task.due ?? 0) - clock.now()
      const delay = Math.max(left > LONGEST_RETRY_MS ? 0 : left, turnOf(id) - clock.elapsed())
      if (delay > 0) wait = Math.min(wait, delay)
      else void this.#attempt(task, deed)
    }
    return wait < Infinity ? wait : undefined
  }

  async #attempt(task: Task, deed: Deed): Promise<void> {
    const { store, environment } = this.#context
    const { clock, log } = environment
    const { signal } = this.#stopping
    const fields = { action: String(task.action), notification: String(task.notification) }
    this.#busy.add(task.action)
    let error = await withDeadline(signal, (deadline) => this.#perform(task, deed, deadline)).then(
      () => undefined,
      messageOf,
    )
    if (signal.aborted) return
    try {
      const attempts = task.attempts + 1
      const due =
        attempts < MAX_ATTEMPTS ? clock.now() + Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** task.attempts) : null
      if (error === undefined) store.actions.finish(task)
      else store.actions.fail({ ...task, attempts, due }, oneLine(error, MAX_ERROR_LENGTH))
    } catch (failure) {
      error = messageOf(failure)
      log.error({ ...fields, err: failure }, 'could not record how an action went')
    }
    // The reason may quote a command's output, so it stays in the store.
    if (error !== undefined) log.warn(fields, 'an action failed')
    const failures = error === undefined ? 0 : (this.#turns.get(task.action)?.failures ?? 0) + 1
    const rest = failures === 0 ? 0 : Math.min(LONGEST_REST_MS, FIRST_REST_MS * 2 ** failures)
    this.#turns.set(task.action, { at: clock.elapsed() + rest, failures })
    this.#busy.delete(task.action)
    this.#job.soon()
  }

  async #perform(task: Task, deed: Deed, signal: AbortSignal): Promise<void> {
    const { store, environment } = this.#context
    const about = this.#inbox.get(String(task.notification), { orRemoved: true })
    const document = (): Uint8Array => {
      const bytes = store.documents.bytes(about.document)
      if (!bytes) throw new Error('this peer does not hold the document')
      return bytes
    }
    if (deed.kind === 'post') return post(deed, about, environment.clock.now(), signal)
    if (deed.kind === 'run')
      return run(
        deed.command,
        about,
        deed.input === 'document' ? document() : Buffer.from(`${JSON.stringify(about)}\n`),
        signal,
      )
    if (deed.content === 'ret' && about.error) throw new Error(about.error.message)
    const bytes = deed.content === 'ret' ? retDocument(about.ret) : document()
    store.actions.noteSaved(contentHash(bytes), environment.clock.now())
    return save(deed.folder, fileNameOf(about, deed.content), bytes)
  }
}
