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
import { RECORDS_PER_REQUEST } from './logs/log.js'

const WANTED_PIPE = 'content.wanted'
/** How long to wait for some holder to speak up. */
const CALL_MS = 5000

const wantedCodec = wire.struct({
  documents: wire.list(wire.key, RECORDS_PER_REQUEST),
  replyPipe: wire.text(MAX_NAME_LENGTH),
})

interface LocatorParts {
  rendezvous: Rendezvous
  pipes: PointToPointPipes
  propagation: PropagatePipes
  chunks: ChunkSource
  environment: Environment
}

/** Gets documents that this peer does not hold from whoever does: a neighbour, or else any member that answers a call. */
export class Locator {
  readonly #parts: LocatorParts

  constructor(parts: LocatorParts) {
    const { pipes, propagation, chunks, environment } = parts
    this.#parts = parts
    propagation.listen(WANTED_PIPE, (message) => {
      const { documents, replyPipe } = wire.decode(wantedCodec, message)
      if (documents.some((document) => chunks(document, 0)))
        pipes.send(replyPipe, new Uint8Array()).catch((error: unknown) => report(environment, 'offer', error))
    })
  }

  /** As many as one request for records gives. Those that nobody has are left out. */
  async fetch(wanted: readonly WantedContent[]): Promise<Map<string, Uint8Array>> {
    const { rendezvous, environment } = this.#parts
    const found = new Map<string, Uint8Array>()
    const lacking = (): WantedContent[] => wanted.filter(({ document }) => !found.has(document))
    const isAllAfter = async (link: Link): Promise<boolean> => {
      for (const entry of (await fetchContent(link, lacking(), environment).catch(noAnswer)) ?? []) found.set(...entry)
      return lacking().length === 0
    }
    for (const link of [...rendezvous.neighbours]) if (await isAllAfter(link)) return found
    if (rendezvous.neighbours.size > 0) await this.#call(lacking(), isAllAfter).catch(noAnswer)
    return found
  }

  async #call(wanted: readonly WantedContent[], isAllAfter: (holder: Link) => Promise<boolean>): Promise<void> {
    const { pipes, propagation, environment } = this.#parts
    const replyPipe = `holders ${toHex(environment.random.bytes(8))}`
    const holders: Link[] = []
    let wake = (): void => {}
    const unbind = await pipes.bind(replyPipe, (_message, from) => {
      holders.push(from)
      wake()
    })
    try {
      propagation.send(
        WANTED_PIPE,
        wire.encode(wantedCodec, { documents: wanted.map(({ document }) => document), replyPipe }),
      )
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
        if (!holder || (await isAllAfter(holder))) return
      }
    } finally {
      unbind()
    }
  }
}
