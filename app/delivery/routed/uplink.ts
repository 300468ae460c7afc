import { batches } from '../../../protocols/collections.js'
import type { PeerId } from '../../../protocols/endpoint/transport.js'
import { type Cancel, type Environment, ignore } from '../../../protocols/environment.js'
import { ProtocolError } from '../../../protocols/errors.js'
import { inSlices, Job, Turns } from '../../../protocols/job.js'
import type { Link } from '../../../protocols/resolver/link.js'
import { BATCH_BYTES } from '../../../protocols/resolver/query.js'
import * as wire from '../../../protocols/wire.js'
import { subscriptionCodec } from '../paths/codecs.js'
import { type Changes, Delta } from '../paths/delta.js'
import type { Subscription } from '../paths/subscription.js'
import { SubscriptionSet } from '../paths/subscription-set.js'
import type { Interests } from '../selective/interests.js'
import type { Edition } from '../selective/outlines.js'
import { Advertisement, MAX_NESTINGS } from './advertisement.js'
import type { Broker, Outlet } from './broker.js'
import { Gate } from './gate.js'
import {
  LEAVE,
  NESTINGS_PER_MESSAGE,
  SIFT,
  type Standing,
  SUBSCRIBE,
  SUBSCRIPTIONS_PER_MESSAGE,
  type Verdict,
} from './messages.js'

/** How long after a change the subscriptions are looked over for mergers. That takes longer the more there are. */
const MERGE_DELAY_MS = 10_000
const MERGE_DELAY_MS_EACH = 5
/** Enough to hear the largest advertisement, and for it to grow a few times meanwhile. */
const MAX_ROUNDS = MAX_NESTINGS / NESTINGS_PER_MESSAGE + 4

export interface UplinkParts {
  readonly environment: Environment
  readonly interests: Interests
  readonly broker: Broker
  readonly imperfectDegree: number
}

/** This peer's routing table at one other peer, seen from this end. */
export class Uplink implements Outlet {
  readonly link: Link
  readonly peer: PeerId
  readonly standing: Standing
  readonly demand = new SubscriptionSet()
  readonly advertisement: Advertisement | undefined
  /** How many of the changes to this peer's interests the far end has. */
  acknowledged = 0
  isClosed = false
  readonly #parts: UplinkParts
  readonly #gate: Gate
  readonly #unsorted = new Delta()
  readonly #unsent = new Delta()
  readonly #turns = new Turns()
  readonly #sending: Job
  readonly #listening: Job
  readonly #merging: Job
  readonly #cancels: Cancel[]
  #hasTable = false

  constructor(link: Link, standing: Standing, parts: UplinkParts) {
    const { environment, interests, broker } = parts
    this.link = link
    this.peer = link.peer
    this.standing = standing
    this.advertisement = standing === 'broker' ? new Advertisement() : undefined
    this.#parts = parts
    this.#gate = new Gate(this.advertisement)
    this.#sending = new Job(environment, 'subscribe', () => this.#flush().then(() => undefined))
    this.#listening = new Job(environment, 'hear advertisements', () => this.sift([]).then(() => undefined))
    this.#merging = new Job(environment, 'merge subscriptions', () => this.#merge())
    this.demand.feed(this.#unsorted)
    this.#gate.outgoing.feed(this.#unsent)
    this.#cancels = [interests.subscriptions.feed(this.demand), link.closed.on(() => this.close())]
    if (standing === 'broker') this.#cancels.push(broker.attach(this))
    // A guest brings its table up to date only when it has something to ask.
    if (standing === 'guest') return
    const changed = (): void => {
      this.#sending.soon()
      this.#mergeLater()
    }
    const signals = [
      this.demand.added,
      this.demand.removed,
      interests.subscriptions.added,
      interests.subscriptions.removed,
    ]
    this.#cancels.push(...signals.map((signal) => signal.on(changed)))
    changed()
  }

  /** The far end's verdicts, which take in all that was wanted when this was called. */
  async sift(editions: readonly Edition[]): Promise<readonly Verdict[]> {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const nestingsKnown = await this.#flush()
      const { nestings, verdicts } = await this.link.ask(SIFT, { standing: this.standing, nestingsKnown, editions })
      // The table that answered may have been a successor's.
      if (this.isClosed) break
      if (nestings.length === 0) return verdicts
      // A document has gone beyond the advertisement, so subscriptions that were held back may want it.
      this.advertisement?.widen(nestings)
      this.#parts.broker.spread(nestings, this.peer)
      this.#mergeLater()
    }
    return []
  }

  listen(): void {
    this.#listening.soon()
  }

  close(): void {
    if (this.isClosed) return
    this.isClosed = true
    for (const cancel of this.#cancels) cancel()
    for (const job of [this.#sending, this.#listening, this.#merging]) job.stop()
    this.link.ask(LEAVE, this.standing).catch(ignore)
  }

  /** Gives the length of the advertisement that the far table is now right for. */
  #flush(): Promise<number> {
    return this.#turns.take(async () => {
      const { interests, environment } = this.#parts
      const { changes } = interests
      await inSlices(this.#gate.update(this.#unsorted.take()), environment.clock)
      const { added, removed } = this.#unsent.take()
      // Additions go first, so that the table never wants less than it should.
      for (const batch of batches(added, BATCH_BYTES, weigh)) await this.#send({ added: batch, removed: [] })
      for (const batch of batches(removed, BATCH_BYTES, weigh)) await this.#send({ added: [], removed: batch })
      if (!this.#hasTable || this.isClosed) await this.#send({ added: [], removed: [] })
      this.acknowledged = changes
      return this.#gate.accounted
    })
  }

  async #send(changes: Changes): Promise<void> {
    if (this.isClosed) throw new ProtocolError('CLOSED', 'this routing table has been given up')
    try {
      await this.link.ask(SUBSCRIBE, { standing: this.standing, ...changes })
      this.#hasTable = true
    } catch (error) {
      // There is no knowing what the table holds now.
      this.close()
      throw error
    }
  }

  #mergeLater(): void {
    this.#merging.soon(MERGE_DELAY_MS + MERGE_DELAY_MS_EACH * this.#gate.outgoing.size)
  }

  async #merge(): Promise<undefined> {
    const { imperfectDegree, environment } = this.#parts
    await this.#turns.take(() => inSlices(this.#gate.merge(imperfectDegree), environment.clock))
    this.#sending.soon()
  }
}

function weigh(subscription: Subscription): number {
  return Math.max(wire.sizeOf(subscriptionCodec, subscription), BATCH_BYTES / SUBSCRIPTIONS_PER_MESSAGE)
}
