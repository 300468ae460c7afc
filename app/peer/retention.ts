import { Job } from '../../protocols/job.js'
import type { StoredShare } from '../store/documents.js'
import { Pruner } from '../store/pruning.js'
import type { PeerContext } from './context.js'

export const DEFAULT_RETENTION_MS = 7 * 24 * 60 * 60_000
export const DEFAULT_QUOTA_BYTES = 2 * 1024 ** 3
/** How long a deleted notification can be brought back, at the least. */
const UNDO_MS = 10 * 60_000
const LONGEST_SWEEP_GAP_MS = 60 * 60_000
const SHORTEST_SWEEP_GAP_MS = 1000
/** Eviction goes a little below the quota, so that it does not run for every document. */
const HEADROOM = 0.95
const WITHDRAWALS_AT_ONCE = 1000

/** Keeps others' documents and records within the retention period and the quota, and this peer's own within its history. */
export class Retention {
  readonly #context: PeerContext
  readonly #pruner: Pruner
  readonly #sweeps: Job
  readonly #withdraw: (shares: readonly StoredShare[]) => void
  /** An upper bound, made exact by each eviction. */
  #bytesHeld = 0

  constructor(context: PeerContext, withdraw: (shares: readonly StoredShare[]) => void) {
    const { store, identity, environment } = context
    this.#context = context
    this.#withdraw = withdraw
    this.#pruner = new Pruner(store.database, store.documents, identity.peer)
    this.#sweeps = new Job(environment, 'retention', () => this.#sweep())
    if (context.transport) this.#sweeps.soon()
  }

  add(bytes: number): void {
    const { store, quota } = this.#context
    this.#bytesHeld += bytes
    if (this.#bytesHeld > quota) this.#bytesHeld = store.transaction(() => this.#pruner.evict(HEADROOM * quota))
  }

  stop(): void {
    this.#sweeps.stop()
  }

  #sweep(): number {
    const { store, environment, identity, retention, quota } = this.#context
    // Members who are away count on a document for the whole retention period.
    const history = Math.max(retention, this.#context.history ?? Infinity)
    const before = Math.max(0, environment.clock.now() - history)
    const old = store.documents.sharedBefore(identity.peer, before, WITHDRAWALS_AT_ONCE)
    if (old.length > 0) this.#withdraw(old)
    if (old.length === WITHDRAWALS_AT_ONCE) return 0
    store.transaction(() => {
      if (before > 0) store.inbox.set({ starred: false, before }, 'removed', 1)
      for (const document of store.inbox.purge(environment.clock.now() - UNDO_MS)) store.documents.release(document)
      this.#pruner.expire(environment.clock.now(), retention, history)
      this.#bytesHeld = this.#pruner.evict(quota)
    })
    return Math.max(SHORTEST_SWEEP_GAP_MS, Math.min(LONGEST_SWEEP_GAP_MS, retention / 10))
  }
}
