import { resolve } from 'node:path'
import { XShareError } from '../../errors.js'
import type { Deed, StoredAction } from '../../store/actions.js'
import { parseFilter } from '../../xpath/parser.js'
import type { PeerContext } from '../context.js'
import type { Filters } from '../filters.js'
import type { Inbox } from '../inbox.js'
import { theOnly } from '../text.js'
import type { ActionInfo } from '../types.js'
import { requireUrl, withoutPassword } from '../web.js'
import { webhookSecret } from './post.js'
import { Queue } from './queue.js'

const MAX_ACTIONS = 1000
const MAX_COMMAND_LENGTH = 32_000
const MAX_PATH_LENGTH = 4096
const MAX_FAILURES_LISTED = 5

/** What to do with each new notification of a filter, which is given by its id or name. */
export type ActionSpec = { filter: string } & (
  | { kind: 'save'; folder: string /** By default the whole document. */; content?: 'document' | 'ret' }
  | {
      kind: 'run' /** A program and its arguments. */
      command: readonly string[] /** By default the notification as JSON. */
      input?: 'notification' | 'document'
    }
  | { kind: 'post'; url: string }
)

/** What happens to matches besides the inbox. They are carried out while the peer is open with a network. */
export class Actions {
  readonly #context: PeerContext
  readonly #parts: { filters: Filters; inbox: Inbox }
  #queue: Queue | undefined

  /** @internal */
  constructor(context: PeerContext, parts: { filters: Filters; inbox: Inbox }) {
    this.#context = context
    this.#parts = parts
  }

  list(): ActionInfo[] {
    return this.#context.store.actions.all().map((action) => this.#infoOf(action))
  }

  /** Only this gives a webhook's `secret`. */
  add(spec: ActionSpec): ActionInfo {
    const { actions } = this.#context.store
    const { id, xpath, namespaces } = this.#parts.filters.resolve(spec.filter)
    const deed = this.#deedOf(spec)
    if (deed.kind === 'save' && deed.content === 'ret' && !parseFilter(xpath, { namespaces }).ret)
      throw new XShareError('USAGE', 'that filter extracts nothing; end it with /ret(), or save whole documents')
    if (actions.all().length >= MAX_ACTIONS)
      throw new XShareError('USAGE', `a peer can have at most ${MAX_ACTIONS} actions; remove one first`)
    return {
      ...this.#infoOf(this.#find(String(actions.add(id, deed)))),
      ...(deed.kind === 'post' && { secret: deed.secret }),
    }
  }

  /** Its waiting and failed tasks go with it. */
  remove(id: string): ActionInfo {
    const action = this.#find(id)
    const info = this.#infoOf(action)
    this.#context.store.actions.remove(action.id)
    return info
  }

  /** Tries all of its tasks now, also those that had been given up. */
  retry(id: string): ActionInfo {
    const action = this.#find(id)
    this.#context.store.actions.retry(action.id)
    this.#queue?.hurry(action.id)
    return this.#infoOf(action)
  }

  /** @internal */
  start(): void {
    if (this.#context.transport) this.#queue ??= new Queue(this.#context, this.#parts.inbox)
  }

  /** @internal */
  stop(): void {
    this.#queue?.stop()
  }

  #find(reference: string): StoredAction {
    return theOnly(
      this.#context.store.actions.all().filter(({ id }) => String(id) === reference),
      'action',
      reference,
      'action list',
    )
  }

  #deedOf(spec: ActionSpec): Deed {
    switch (spec.kind) {
      case 'save':
        if (!spec.folder || spec.folder.length > MAX_PATH_LENGTH || spec.folder.includes('\0'))
          throw new XShareError('USAGE', 'give the path of a folder')
        return { kind: 'save', folder: resolve(spec.folder), content: spec.content ?? 'document' }
      case 'run': {
        const [program, ...args] = spec.command
        const line = spec.command.join(' ')
        if (!program || line.length > MAX_COMMAND_LENGTH || line.includes('\0'))
          throw new XShareError(
            'USAGE',
            `give a program and its arguments, in at most ${MAX_COMMAND_LENGTH} characters`,
          )
        return { kind: 'run', command: [program, ...args], input: spec.input ?? 'notification' }
      }
      case 'post':
        return { kind: 'post', url: requireUrl(spec.url).href, secret: webhookSecret(this.#context.environment.random) }
      default:
        throw new XShareError('USAGE', 'the kind of an action is save, run or post')
    }
  }

  #infoOf({ id, filter, filterName, deed, done }: StoredAction): ActionInfo {
    const { actions } = this.#context.store
    return {
      action: String(id),
      filter: String(filter),
      filterName,
      ...(deed.kind === 'post' ? { kind: deed.kind, url: withoutPassword(deed.url) } : deed),
      done,
      ...actions.counts(id),
      failures: actions
        .failures(id, MAX_FAILURES_LISTED)
        .map((failure) => ({ ...failure, notification: String(failure.notification) })),
    }
  }
}
