import type { DocumentAdvertisement } from '../../../protocols/discovery/advertisement.js'
import { MAX_FRAME_BYTES, type PeerId } from '../../../protocols/endpoint/transport.js'
import { noAnswer } from '../../../protocols/errors.js'
import { Job, within } from '../../../protocols/job.js'
import type { RingEntry } from '../../../protocols/rendezvous/ring-entries.js'
import { ownerIdOf, payloadOf } from '../../../protocols/rendezvous/seals.js'
import type { Link } from '../../../protocols/resolver/link.js'
import * as wire from '../../../protocols/wire.js'
import type { Share } from '../delivery.js'
import type { Sifter, SifterParts } from '../selective/courier.js'
import type { StoredEntry } from './compiled.js'
import { Executor } from './executor.js'
import type { Fabric } from './fabric.js'
import { SPACE } from './fragment.js'
import { type Report, reportCodec, SHARE, VISIT } from './messages.js'
import { Placer } from './placer.js'
import { Runner } from './runner.js'
import { markFor } from './word.js'
import { Words } from './words.js'

/** How long this peer waits for its filters to be placed, before it reads the documents instead. */
const PLACING_MS = 5000
const TIDY_MS = 30_000
/** Leaves room for a relay's envelope. */
const MAX_ANSWER_BYTES = MAX_FRAME_BYTES * 0.75

/**
 * Sharded delivery (Miliaraki, Kaoudi and Koubarakis). All members' subscriptions form one automaton on the ring, which
 * is run once on each document. A member skips a document only on the word of a run that went by its present filters.
 */
export class Sharded implements Sifter {
  readonly #parts: SifterParts
  readonly #placer: Placer
  readonly #words: Words
  readonly #tidying: Job

  constructor(parts: SifterParts) {
    const { network, context } = parts
    const { resolver, ring, seals } = network
    const executor = new Executor(fabricOf(parts))
    const { shelf } = executor
    this.#parts = parts
    this.#placer = new Placer(parts)
    this.#words = new Words(parts, new Runner(executor, context.tuning.execution, context.environment.clock))
    this.#tidying = new Job(context.environment, 'let fragments go', () => {
      shelf.tidy()
      return TIDY_MS
    })
    this.#tidying.soon(TIDY_MS)
    ring.define(SPACE, (entry) => entry.id === ownerIdOf(entry.publisher) && seals.isIntact(entry))
    ring.stored.on((entries) => {
      for (const { key } of entries) shelf.forget(key)
    })
    resolver.handle(VISIT, async (legs) => fitting(await Promise.all(legs.map((leg) => executor.serve(leg)))))
    resolver.offer(SHARE, () => ({ states: ring.countKeys(SPACE), load: shelf.load }))
  }

  get acknowledged(): number {
    return this.#placer.acknowledged
  }

  shareOf(peer: PeerId): Promise<Share | undefined> {
    const { resolver, rendezvous } = this.#parts.network
    return peer === resolver.self
      ? resolver.askSelf(SHARE, undefined)
      : rendezvous.ask(peer, SHARE, undefined).catch(noAnswer)
  }

  async unwanted(
    author: PeerId,
    advertisements: readonly DocumentAdvertisement[],
    from: Link | undefined,
  ): Promise<DocumentAdvertisement[]> {
    const { interests, keepers, network, context } = this.#parts
    const { verdictOnAll } = interests
    if (verdictOnAll !== undefined) {
      if (from && network.rendezvous.view.isRendezvous) await this.#words.ask(from, author, advertisements)
      return verdictOnAll ? [] : [...advertisements]
    }
    const signature = { member: this.#placer.member, stamp: await this.#placer.stamp() }
    const unwanted: DocumentAdvertisement[] = []
    let open = advertisements
    /** Says whether there were words that did not go by this peer's filters. */
    const ask = async (link: Link, insistsOn?: number): Promise<boolean> => {
      const words = await this.#words.ask(link, author, open, insistsOn)
      const marks = open.map((_, at) => markFor(words[at], signature))
      unwanted.push(...open.filter((_, at) => marks[at] === 'unwanted'))
      open = open.filter((_, at) => marks[at] === 'unknown')
      return marks.some((mark, at) => mark === 'unknown' && words[at])
    }

    if (from) await ask(from)
    if (open.length === 0) return unwanted
    const isPlaced = await within(
      this.#placer.flush().then(() => true, noAnswer),
      PLACING_MS,
      context.environment.clock,
    )
    signature.stamp = await this.#placer.stamp()
    for await (const link of isPlaced ? keepers.linksFor(author) : []) {
      const isMissing = await ask(link, signature.stamp)
      if (isMissing) this.#placer.mend()
      if (isMissing || open.length === 0) break
    }
    return unwanted
  }

  stop(): void {
    for (const part of [this.#placer, this.#words, this.#tidying]) part.stop()
  }
}

function fabricOf({ network, context }: SifterParts): Fabric {
  const { resolver, rendezvous, ring } = network
  const stored = (entry: RingEntry): StoredEntry => ({ member: entry.id, value: payloadOf(entry) })
  return {
    self: resolver.self,
    environment: context.environment,
    hotVisits: context.tuning.hotVisits,
    ring: () => rendezvous.view.ring,
    held: (key) => Array.from(ring.held(key), stored),
    borrow: async (key) => (await ring.lookup(key)).entries.map(stored),
    send: (peer, legs) => rendezvous.ask(peer, VISIT, legs),
  }
}

/** Reports that would not fit in one answer count as cut. */
function fitting(reports: readonly (Report | undefined)[]): (Report | undefined)[] {
  let room = MAX_ANSWER_BYTES
  return reports.map((report) => {
    room -= report ? wire.sizeOf(reportCodec, report) : 0
    return room >= 0 ? report : undefined
  })
}
