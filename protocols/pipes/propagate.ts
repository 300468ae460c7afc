import { remember } from '../collections.js'
import { type Environment, ignore } from '../environment.js'
import { toHex } from '../hashing.js'
import { MAX_NAME_LENGTH } from '../membership/group-keys.js'
import type { Rendezvous } from '../rendezvous/rendezvous.js'
import type { Link } from '../resolver/link.js'
import { defineQuery } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import * as wire from '../wire.js'

export const MAX_PIPE_MESSAGE_BYTES = 16 * 1024
const MESSAGE_ID_BYTES = 16
const MAX_REMEMBERED_MESSAGES = 16_384
/** Far more than the overlay is wide. It ends a message even if its id has been forgotten on the way. */
const MAX_HOPS = 64

const envelopeCodec = wire.struct({
  id: wire.hex(MESSAGE_ID_BYTES),
  hops: wire.upTo(MAX_HOPS),
  pipe: wire.text(MAX_NAME_LENGTH),
  message: wire.bytes(MAX_PIPE_MESSAGE_BYTES),
})
type Envelope = wire.Decoded<typeof envelopeCodec>

const PROPAGATE = defineQuery('pipe.propagate', envelopeCodec, wire.nothing)

/** Pipes from one member to all others that are online. Rendezvous peers pass each message on once. */
export class PropagatePipes {
  readonly #rendezvous: Rendezvous
  readonly #environment: Environment
  readonly #listeners = new Map<string, (message: Uint8Array) => void>()
  readonly #seen = new Map<string, true>()

  constructor(resolver: Resolver, rendezvous: Rendezvous, environment: Environment) {
    this.#rendezvous = rendezvous
    this.#environment = environment
    resolver.handle(PROPAGATE, (envelope, from) => {
      if (this.#seen.has(envelope.id)) return undefined
      const goesOn = rendezvous.view.isRendezvous && envelope.hops < MAX_HOPS
      this.#spread({ ...envelope, hops: envelope.hops + 1 }, (link) => goesOn && link !== from)
      this.#listeners.get(envelope.pipe)?.(envelope.message)
      return undefined
    })
  }

  listen(pipe: string, listener: (message: Uint8Array) => void): void {
    this.#listeners.set(pipe, listener)
  }

  send(pipe: string, message: Uint8Array): void {
    this.#spread({ id: toHex(this.#environment.random.bytes(MESSAGE_ID_BYTES)), hops: 0, pipe, message }, () => true)
  }

  #spread(envelope: Envelope, goesTo: (link: Link) => boolean): void {
    remember(this.#seen, envelope.id, true, MAX_REMEMBERED_MESSAGES)
    for (const link of this.#rendezvous.neighbours) if (goesTo(link)) link.ask(PROPAGATE, envelope).catch(ignore)
  }
}
