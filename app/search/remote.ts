import * as z from 'zod'
import { fetchContent } from '../../protocols/discovery/content.js'
import type { PeerId } from '../../protocols/endpoint/transport.js'
import { noAnswer, ProtocolError } from '../../protocols/errors.js'
import { Turns, within } from '../../protocols/job.js'
import type { PeerGroup } from '../../protocols/peer-group.js'
import { BATCH_BYTES, defineQuery } from '../../protocols/resolver/query.js'
import * as wire from '../../protocols/wire.js'
import { XShareError } from '../errors.js'
import type { PeerContext } from '../peer/context.js'
import type { Examiners } from '../peer/examining/examiners.js'
import type { StoredShare } from '../store/documents.js'
import { MAX_FILTER_BYTES } from '../xpath/limits.js'
import { rowSchema } from '../xpath/row-schema.js'
import type { Answer, Question } from './evaluate.js'

export const DOCUMENTS_PER_REQUEST = 32
/** A request is answered as far as this many bytes of documents go, and always for one. */
export const BYTES_PER_REQUEST = 4 * 1024 * 1024
const MAX_HOLDERS_TRIED = 12
const PATIENCE_MS = 10_000

const EVALUATE = defineQuery(
  'search.evaluate',
  wire.struct({
    xpath: wire.text(MAX_FILTER_BYTES),
    namespaces: wire.list(wire.struct({ prefix: wire.text(256), uri: wire.text(2048) }), 64),
    documents: wire.list(wire.key, DOCUMENTS_PER_REQUEST),
  }),
  // Each is an `Answer` as JSON, empty if that would not fit, or nothing for a document that is not held.
  wire.list(wire.optional(wire.text(BATCH_BYTES)), DOCUMENTS_PER_REQUEST),
)

const answerSchema = z.union([z.array(rowSchema), z.literal(false), z.string()])

/** Runs a search's filter on documents that this peer does not hold, at members who do; and does the same for them. */
export class RemoteEvaluation {
  readonly #context: PeerContext
  readonly #network: PeerGroup
  readonly #examiners: Examiners
  /** Others' searches take turns, so that they cannot crowd out this peer's own documents. */
  readonly #turns = new Turns()

  constructor(context: PeerContext, group: string, network: PeerGroup, examiners: Examiners) {
    this.#context = context
    this.#network = network
    this.#examiners = examiners
    network.resolver.handle(EVALUATE, ({ xpath, namespaces, documents }) => {
      const question = { xpath, namespaces: Object.fromEntries(namespaces.map(({ prefix, uri }) => [prefix, uri])) }
      return this.#turns.take(() => this.#answer(question, group, documents))
    })
  }

  /** Asks the senders, the neighbours, then the other rendezvous peers. `silent` gathers those not worth asking again. */
  async evaluate(
    question: Question,
    shares: readonly StoredShare[],
    silent: Set<PeerId>,
  ): Promise<Map<StoredShare, Answer>> {
    const { rendezvous, resolver } = this.#network
    const answers = new Map<StoredShare, Answer>()
    const linked = Array.from(rendezvous.neighbours, ({ peer }) => peer)
    const senders = shares.map(({ sender }) => sender)
    const holders = new Set([
      ...senders.filter((peer) => resolver.linkTo(peer)),
      ...linked,
      ...senders.flatMap((sender) => [...rendezvous.keepersOf(sender), sender]),
      ...rendezvous.view.peers,
    ])
    holders.delete(resolver.self)
    for (const holder of [...holders].filter((peer) => !silent.has(peer)).slice(0, MAX_HOLDERS_TRIED)) {
      const open = shares.filter((share) => !answers.has(share))
      if (open.length === 0) break
      const asking = this.#ask(holder, question, open, answers).then(() => true, noAnswer)
      if (!(await within(asking, PATIENCE_MS, this.#context.environment.clock))) silent.add(holder)
    }
    return answers
  }

  async #ask(
    holder: PeerId,
    question: Question,
    shares: readonly StoredShare[],
    answers: Map<StoredShare, Answer>,
  ): Promise<void> {
    const link = await this.#network.presence.reach(holder)
    const namespaces = Object.entries(question.namespaces).map(([prefix, uri]) => ({ prefix, uri }))
    const replies = await link.ask(EVALUATE, {
      xpath: question.xpath,
      namespaces,
      documents: shares.map(({ document }) => document),
    })
    for (const [at, share] of shares.entries()) {
      const reply = replies[at]
      const bytes =
        reply === '' ? (await fetchContent(link, [share], this.#context.environment)).get(share.document) : undefined
      const [answer] = bytes
        ? await this.#examiners.evaluate(question, [{ bytes, encoding: share.encoding }])
        : reply
          ? [answerIn(reply)]
          : []
      if (answer !== undefined) answers.set(share, answer)
    }
  }

  async #answer(question: Question, group: string, wanted: readonly string[]): Promise<(string | undefined)[]> {
    const { documents } = this.#context.store
    const held = new Map<string, { bytes: Uint8Array; encoding: string }>()
    let size = 0
    for (const document of wanted) {
      const bytes =
        size <= BYTES_PER_REQUEST && documents.chunk(group, document, 0) ? documents.bytes(document) : undefined
      if (bytes) held.set(document, { bytes, encoding: documents.encodingOf(document) ?? '' })
      size += bytes?.length ?? 0
    }
    const answers = await this.#examiners.evaluate(question, [...held.values()]).catch((error: unknown) => {
      throw error instanceof XShareError && error.code === 'XPATH_SYNTAX'
        ? new ProtocolError('REFUSED', error.message)
        : error
    })
    const texts = new Map([...held.keys()].map((document, at) => [document, JSON.stringify(answers[at])]))
    let room = BATCH_BYTES
    return wanted.map((document) => {
      const text = texts.get(document)
      if (text !== undefined && text.length > room) return ''
      room -= text?.length ?? 0
      return text
    })
  }
}

function answerIn(json: string): Answer {
  try {
    return answerSchema.parse(JSON.parse(json))
  } catch {
    throw new ProtocolError('MALFORMED', 'undecodable search answer')
  }
}
