import type { PeerId } from '../endpoint/transport.js'
import type { Clock } from '../environment.js'
import { noAnswer, ProtocolError } from '../errors.js'
import { within } from '../job.js'
import type { Query } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import * as wire from '../wire.js'
import type { Rendezvous } from './rendezvous.js'

/** How long a holder may take to be reached, or to give its first answer. */
const PATIENCE_MS = 4000

/** One task's requests to the holders of keys. A holder that does not answer is not waited for again. */
export class HolderCalls {
  /** In requests to other peers and their answers. */
  bytes = 0
  readonly silent = new Set<PeerId>()
  readonly #resolver: Resolver
  readonly #rendezvous: Rendezvous
  readonly #clock: Clock
  readonly #answering = new Set<PeerId>()

  constructor({ resolver, rendezvous }: { resolver: Resolver; rendezvous: Rendezvous }, clock: Clock) {
    this.#resolver = resolver
    this.#rendezvous = rendezvous
    this.#clock = clock
  }

  /** The owner first, unless this peer is a holder itself. */
  holdersOf(key: string): PeerId[] {
    const { self } = this.#resolver
    return this.#rendezvous.view.ring.holders(key).sort((a, b) => Number(b === self) - Number(a === self))
  }

  async ask<Request, Response>(holder: PeerId, query: Query<Request, Response>, request: Request): Promise<Response> {
    if (holder === this.#resolver.self) return this.#resolver.askSelf(query, request)
    if (this.silent.has(holder)) throw new ProtocolError('UNREACHABLE', 'it did not answer before')
    try {
      const asking = this.#rendezvous.ask(holder, query, request).then((response) => ({ response }))
      // Once it is known to be there, a slow answer is more likely a thin link, and the link has its own time limit.
      const answer = await (this.#answering.has(holder) ? asking : within(asking, PATIENCE_MS, this.#clock))
      if (!answer) throw new ProtocolError('TIMEOUT', 'no answer')
      this.#answering.add(holder)
      this.bytes += wire.sizeOf(query.request, request) + wire.sizeOf(query.response, answer.response)
      return answer.response
    } catch (error) {
      if (error instanceof ProtocolError && error.code !== 'REFUSED') this.silent.add(holder)
      throw error
    }
  }

  /** The answer of the first holder that gives one. */
  async askAny<Request, Response>(key: string, query: Query<Request, Response>, request: Request): Promise<Response> {
    for (const holder of this.holdersOf(key)) {
      const answer = await this.ask(holder, query, request).then((response) => ({ response }), noAnswer)
      if (answer) return answer.response
    }
    throw new ProtocolError('UNREACHABLE', 'no holder of the key answers')
  }
}
