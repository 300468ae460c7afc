import { firstBatch } from '../../collections.js'
import type { Environment } from '../../environment.js'
import { Job } from '../../job.js'
import type { Rendezvous } from '../../rendezvous/rendezvous.js'
import type { Link } from '../../resolver/link.js'
import { BATCH_BYTES } from '../../resolver/query.js'
import type { Resolver } from '../../resolver/resolver.js'
import { Signal } from '../../signal.js'
import type { Notary } from '../advertisement.js'
import { Acknowledgements } from './acknowledgements.js'
import { Follower, type FollowerParts } from './follower.js'
import { authorOf, HEADS, HEADS_PER_MESSAGE, type LogId, type LogReader, type LogStorage, RECORDS } from './log.js'

/** A view that has just changed may be about to change again, and a quorum should not be judged on half of it. */
const QUORUM_SETTLE_MS = 500

interface ExchangeParts {
  resolver: Resolver
  rendezvous: Rendezvous
  storage: LogStorage
  reader: LogReader
  notary: Notary
  environment: Environment
}

/** Logs whose heads a neighbour has yet to be told, and the job that tells it. */
interface Herald {
  readonly untold: Set<LogId>
  readonly job: Job
}

/**
 * Spreads every member's logs over the overlay. Neighbours tell each other how far they have read, and each pulls what
 * it lacks. Live delivery and catching up after a week away are the same exchange, so neither can miss what the other has.
 */
export class LogExchange {
  readonly acknowledgements: Acknowledgements
  /** A neighbour has said how far it is in one of this peer's own logs, and has more to read. */
  readonly beingRead = new Signal()
  readonly #parts: ExchangeParts
  readonly #followerParts: FollowerParts
  readonly #heralds = new Map<Link, Herald>()
  readonly #followers = new Map<Link, Follower>()
  readonly #quorumReview: Job

  constructor(parts: ExchangeParts) {
    const { resolver, rendezvous, storage, environment } = parts
    this.#parts = parts
    this.acknowledgements = new Acknowledgements(resolver.self, rendezvous.view, storage)
    this.#quorumReview = new Job(environment, 'acknowledge', () => void this.acknowledgements.review())
    this.#followerParts = {
      ...parts,
      claims: new Map(),
      released: (log, hasAdvanced) => {
        if (hasAdvanced) this.announce(log)
        // A peer restored from a backup reads its own later records back, and those are acknowledged already.
        if (authorOf(log) === resolver.self) this.acknowledgements.review()
        for (const follower of this.#followers.values()) follower.consider(log)
      },
    }
    rendezvous.view.triggers(this.#quorumReview, QUORUM_SETTLE_MS)
    rendezvous.neighbours.added.on((link) => this.#greet(link))
    rendezvous.neighbours.removed.on((link) => {
      this.#heralds.get(link)?.job.stop()
      this.#heralds.delete(link)
    })
    resolver.handle(HEADS, (heads, from) => {
      this.acknowledgements.hear(from.peer, heads)
      this.#followerOf(from).hear(heads)
      if (heads.some(({ log, length }) => authorOf(log) === resolver.self && length < storage.head(log).length))
        this.beingRead.emit()
      return undefined
    })
    resolver.handle(RECORDS, ({ log, from, count }) => {
      const { records, skippedAge } = storage.read(log, from, count)
      return { records: firstBatch(records, BATCH_BYTES, ({ record }) => record.length), skippedAge }
    })
  }

  /** Tells the neighbours that this peer's head of a log has moved. */
  announce(log: LogId): void {
    for (const { untold, job } of this.#heralds.values()) {
      untold.add(log)
      job.soon()
    }
  }

  stop(): void {
    this.#quorumReview.stop()
    for (const { job } of this.#heralds.values()) job.stop()
    for (const follower of this.#followers.values()) follower.stop()
  }

  #greet(link: Link): void {
    const { storage, environment } = this.#parts
    const untold = new Set(storage.logs())
    const job = new Job(environment, 'announce heads', async () => {
      const logs = firstBatch(untold, HEADS_PER_MESSAGE, () => 1)
      if (logs.length === 0) return undefined
      for (const log of logs) untold.delete(log)
      try {
        await link.ask(
          HEADS,
          logs.map((log) => storage.head(log)),
        )
      } catch (error) {
        for (const log of logs) untold.add(log)
        throw error
      }
      return untold.size > 0 ? 0 : undefined
    })
    this.#heralds.set(link, { untold, job })
    job.soon()
  }

  /** Made at the first word from a link, which may come before this end has heard that its lease was granted. */
  #followerOf(link: Link): Follower {
    let follower = this.#followers.get(link)
    if (!follower) {
      follower = new Follower(link, this.#followerParts)
      this.#followers.set(link, follower)
      link.closed.on(() => {
        this.#followers.get(link)?.stop()
        this.#followers.delete(link)
      })
    }
    return follower
  }
}
