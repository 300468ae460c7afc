import { remember } from '../../protocols/collections.js'
import type { PeerAdvertisement } from '../../protocols/discovery/advertisement.js'
import type { PeerId } from '../../protocols/endpoint/transport.js'
import { Job } from '../../protocols/job.js'
import type { PeerContext } from './context.js'

const REFRESH_MS = 10 * 60_000
/** A sender's documents can arrive before its advertisement is in the index. */
const RETRY_MS = 1000
const MAX_TRIES = 3
const MAX_REMEMBERED_SENDERS = 4096

/** Looks up what the senders of documents call themselves, so that the inbox can say. */
export class SenderNames {
  readonly #context: PeerContext
  readonly #find: (peer: PeerId) => Promise<PeerAdvertisement | undefined>
  readonly #askedAt = new Map<PeerId, number>()
  readonly #triesLeft = new Map<PeerId, number>()
  readonly #job: Job

  constructor(context: PeerContext, find: (peer: PeerId) => Promise<PeerAdvertisement | undefined>) {
    this.#context = context
    this.#find = find
    this.#job = new Job(context.environment, 'learn names', () => this.#lookUp())
  }

  learn(peer: PeerId): void {
    const now = this.#context.environment.clock.elapsed()
    if (peer === this.#context.identity.peer || now - (this.#askedAt.get(peer) ?? -Infinity) < REFRESH_MS) return
    remember(this.#askedAt, peer, now, MAX_REMEMBERED_SENDERS)
    remember(this.#triesLeft, peer, MAX_TRIES, MAX_REMEMBERED_SENDERS)
    this.#job.soon()
  }

  stop(): void {
    this.#job.stop()
  }

  async #lookUp(): Promise<number | undefined> {
    for (const [peer, triesLeft] of [...this.#triesLeft]) {
      const advertisement = await this.#find(peer)
      if (advertisement) this.#context.store.groups.saveName(peer, advertisement.name)
      if (advertisement || triesLeft === 1) this.#triesLeft.delete(peer)
      else this.#triesLeft.set(peer, triesLeft - 1)
    }
    return this.#triesLeft.size > 0 ? RETRY_MS : undefined
  }
}
