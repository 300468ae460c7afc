import type { Environment } from '../environment.js'
import { noAnswer } from '../errors.js'
import { toHex } from '../hashing.js'
import { report, within } from '../job.js'
import { MAX_NAME_LENGTH } from '../membership/group-keys.js'
import type { PointToPointPipes } from '../pipes/point-to-point.js'
import type { PropagatePipes } from '../pipes/propagate.js'
import type { Rendezvous } from '../rendezvous/rendezvous.js'
import type { Link } from '../resolver/link.js'
import * as wire from '../wire.js'
import { type ChunkSource, fetchContent, type WantedContent } from './content.js'

const WANTED_PIPE = 'content.wanted'
/** How long to wait for some holder to speak up. */
const CALL_MS = 5000

const wantedCodec = wire.struct({ document: wire.key, replyPipe: wire.text(MAX_NAME_LENGTH) })

interface LocatorParts {
  rendezvous: Rendezvous
  pipes: PointToPointPipes
  propagation: PropagatePipes
  chunks: ChunkSource
  environment: Environment
}

/** Gets a document that this peer does not hold from whoever does: a neighbour, or else any member that answers a call. */
export class Locator {
  readonly #parts: LocatorParts

  constructor(parts: LocatorParts) {
    const { pipes, propagation, chunks, environment } = parts
    this.#parts = parts
    propagation.listen(WANTED_PIPE, (message) => {
      const { document, replyPipe } = wire.decode(wantedCodec, message)
      if (chunks(document, 0))
        pipes.send(replyPipe, new Uint8Array()).catch((error: unknown) => report(environment, 'offer', error))
    })
  }

  async fetch(wanted: WantedContent): Promise<Uint8Array | undefined> {
    const { neighbours } = this.#parts.rendezvous
    for (const link of [...neighbours]) {
      const bytes = await this.#fetchFrom(link, wanted)
      if (bytes) return bytes
    }
    return neighbours.size > 0 ? this.#call(wanted).catch(noAnswer) : undefined
  }

  async #fetchFrom(link: Link, wanted: WantedContent): Promise<Uint8Array | undefined> {
    return (await fetchContent(link, [wanted], this.#parts.environment).catch(noAnswer))?.get(wanted.document)
  }

  async #call(wanted: WantedContent): Promise<Uint8Array | undefined> {
    const { pipes, propagation, environment } = this.#parts
    const replyPipe = `holders ${toHex(environment.random.bytes(8))}`
    const holders: Link[] = []
    let wake = (): void => {}
    const unbind = await pipes.bind(replyPipe, (_message, from) => {
      holders.push(from)
      wake()
    })
    try {
      propagation.send(WANTED_PIPE, wire.encode(wantedCodec, { document: wanted.document, replyPipe }))
      for (const deadline = environment.clock.elapsed() + CALL_MS; ; ) {
        const left = deadline - environment.clock.elapsed()
        if (holders.length === 0 && left > 0) {
          await within(
            new Promise<void>((resolve) => {
              wake = resolve
            }),
            left,
            environment.clock,
          )
        }
        const holder = holders.shift()
        const bytes = holder && (await this.#fetchFrom(holder, wanted))
        if (bytes || !holder) return bytes
      }
    } finally {
      unbind()
    }
  }
}
