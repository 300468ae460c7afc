import type { Notary } from '../discovery/advertisement.js'
import type { Presence } from '../discovery/presence.js'
import type { SharedIndex } from '../discovery/shared-index.js'
import type { Cancel, Environment } from '../environment.js'
import { noAnswer, ProtocolError } from '../errors.js'
import { MAX_NAME_LENGTH } from '../membership/group-keys.js'
import type { Rendezvous } from '../rendezvous/rendezvous.js'
import type { Link } from '../resolver/link.js'
import { defineQuery } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import * as wire from '../wire.js'
import { MAX_PIPE_MESSAGE_BYTES } from './propagate.js'

/** Lists every pipe that is bound. */
export const PIPES_KEY = 'pipes'
/** How long a binding can be found. */
const BINDING_MS = 5 * 60_000

/** Answers whether the pipe is bound there. */
const SEND = defineQuery(
  'pipe.send',
  wire.struct({ pipe: wire.text(MAX_NAME_LENGTH), message: wire.bytes(MAX_PIPE_MESSAGE_BYTES) }),
  wire.bool,
)

type Listener = (message: Uint8Array, from: Link) => void

interface PipeParts {
  resolver: Resolver
  rendezvous: Rendezvous
  index: SharedIndex
  presence: Presence
  notary: Notary
  environment: Environment
}

/** Pipes to one member. A sender knows only the pipe's name; its advertisement says which peer has bound it. */
export class PointToPointPipes {
  readonly #parts: PipeParts
  readonly #bound = new Map<string, Listener>()

  constructor(parts: PipeParts) {
    this.#parts = parts
    parts.resolver.handle(SEND, ({ pipe, message }, from) => {
      this.#bound.get(pipe)?.(message, from)
      return this.#bound.has(pipe)
    })
  }

  /** Resolves once senders can find the pipe. */
  async bind(pipe: string, listener: Listener): Promise<Cancel> {
    const { index, presence, notary, environment } = this.#parts
    const { peer: author, addresses, via } = presence.route
    const time = environment.clock.now()
    const { bytes } = notary.sign({ type: 'pipe', author, time, lifetime: BINDING_MS, pipe, addresses, via })
    await index.publish([{ keys: [keyOf(pipe), PIPES_KEY], bytes, lifetime: BINDING_MS }])
    this.#bound.set(pipe, listener)
    return () => void this.#bound.delete(pipe)
  }

  /** Resolves once a peer has taken the message. If the one in the cache does not, the pipe is looked up afresh. */
  async send(pipe: string, message: Uint8Array): Promise<void> {
    const { index, rendezvous } = this.#parts
    for (const maxAge of [BINDING_MS, undefined]) {
      const { advertisements, foundAt } = await index.find(keyOf(pipe), { maxAge })
      for (const { content } of advertisements) {
        if (content.type !== 'pipe' || content.pipe !== pipe) continue
        if (await rendezvous.ask({ ...content, peer: content.author }, SEND, { pipe, message }).catch(noAnswer)) return
      }
      if (foundAt !== 'cache') break
    }
    throw new ProtocolError('UNREACHABLE', 'no peer has bound that pipe')
  }
}

function keyOf(pipe: string): string {
  return `pipe ${pipe}`
}
