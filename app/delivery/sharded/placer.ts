import { batches } from '../../../protocols/collections.js'
import type { Cancel } from '../../../protocols/environment.js'
import { inSlices, Job, Turns } from '../../../protocols/job.js'
import { MAX_LIFETIME_MS } from '../../../protocols/rendezvous/ring-entries.js'
import { Delta } from '../paths/delta.js'
import type { SifterParts } from '../selective/courier.js'
import { type Member, START_KEY, type Stamp } from './fragment.js'
import { Plan } from './plan.js'

const MIN_LEASE_MS = 30_000
const MAX_RENEWAL_MS = 24 * 60 * 60_000
/** An empty entry replaces one that has gone, and need only outlast the copies that are on their way. */
const TOMBSTONE_MS = 60_000
/** The least time between two placings of everything because the ring seems to have lost some. */
const MEND_MS = 60_000
const ENTRIES_PER_PUT = 500

/** Keeps this member's filters in the group's automaton, under a lease of the retention period. */
export class Placer {
  readonly member: Member
  /** How many of the changes to this peer's interests are on the ring. */
  acknowledged = 0
  readonly #parts: SifterParts
  readonly #plan: Plan
  readonly #delta = new Delta()
  readonly #planning = new Turns()
  readonly #putting = new Turns()
  readonly #job: Job
  readonly #cancels: Cancel[]
  readonly #lease: number
  #renewedAt: number
  #isStopped = false

  constructor(parts: SifterParts) {
    const { context, network, interests } = parts
    const { subscriptions } = interests
    const renewal = (): number => Math.min(MAX_RENEWAL_MS, this.#lease / 3)
    this.member = network.seals.idOf('')
    this.#parts = parts
    this.#plan = new Plan(this.member, context.tuning.fragmentDepth)
    this.#lease = Math.min(MAX_LIFETIME_MS, Math.max(MIN_LEASE_MS, context.retention))
    this.#renewedAt = context.environment.clock.elapsed()
    this.#job = new Job(context.environment, 'place filters', async () => {
      this.#renewAfter(renewal())
      await this.flush()
      return this.#renewedAt + renewal() - context.environment.clock.elapsed()
    })
    const wake = (): void => this.#job.soon()
    this.#cancels = [subscriptions.feed(this.#delta), subscriptions.added.on(wake), subscriptions.removed.on(wake)]
    network.rendezvous.view.triggers(this.#job, 0)
    // Filters may have been removed while this peer was away, and without its start entry the rest is never reached.
    this.#plan.changed.add(START_KEY)
  }

  /** The stamp of all that is wanted now, whether or not it is on the ring yet. */
  stamp(): Promise<Stamp> {
    return this.#planning.take(async () => {
      await inSlices(this.#plan.update(this.#delta.take()), this.#parts.context.environment.clock)
      return this.#plan.stamp
    })
  }

  /** Resolves once all that is wanted now is on the ring. */
  flush(): Promise<void> {
    return this.#putting.take(async () => {
      const { changes } = this.#parts.interests
      await this.stamp()
      for (const keys of batches([...this.#plan.changed], ENTRIES_PER_PUT)) await this.#put(keys)
      this.acknowledged = changes
    })
  }

  /** For when a run has missed entries that were placed. */
  mend(): void {
    this.#renewAfter(MEND_MS)
    this.#job.soon()
  }

  stop(): void {
    this.#isStopped = true
    this.#job.stop()
    for (const cancel of this.#cancels) cancel()
  }

  #renewAfter(interval: number): void {
    const now = this.#parts.context.environment.clock.elapsed()
    if (now - this.#renewedAt < interval) return
    this.#renewedAt = now
    for (const key of this.#plan.entries.keys()) this.#plan.changed.add(key)
  }

  async #put(keys: readonly string[]): Promise<void> {
    if (this.#isStopped) return
    const { context, network } = this.#parts
    const { store, environment } = context
    const { entries, changed } = this.#plan
    const version = Math.max(environment.clock.now(), Number(store.setting('placement') ?? 0) + 1)
    store.saveSetting('placement', String(version))
    const sealed = keys.map((key) => {
      const value = entries.get(key)?.value
      changed.delete(key)
      // The start entry's tombstone has to outlast the copy at a holder that is away.
      const lifetime = value || key === START_KEY ? this.#lease : TOMBSTONE_MS
      return network.seals.seal({ key, id: this.member, version, lifetime, value: value ?? new Uint8Array() })
    })
    await network.ring.put(sealed).catch((error: unknown) => {
      for (const key of keys) changed.add(key)
      throw error
    })
  }
}
