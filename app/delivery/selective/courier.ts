import type { DocumentAdvertisement } from '../../../protocols/discovery/advertisement.js'
import { fetchContent } from '../../../protocols/discovery/content.js'
import type { Errand, Gathered } from '../../../protocols/discovery/logs/log.js'
import type { PeerId } from '../../../protocols/endpoint/transport.js'
import { noAnswer } from '../../../protocols/errors.js'
import type { Link } from '../../../protocols/resolver/link.js'
import type { Delivery, DeliveryParts, DeliveryStatus, Share } from '../delivery.js'
import { Interests } from './interests.js'
import { Keepers } from './keepers.js'
import { Mender } from './mender.js'
import { Outlines } from './outlines.js'

export interface SifterParts extends DeliveryParts {
  readonly interests: Interests
  readonly keepers: Keepers
  readonly outlines: Outlines
}

/** What sets one selective mode apart: how a peer gets word that it can skip a document. */
export interface Sifter extends Pick<Delivery, 'shareOf' | 'advertise'> {
  /** How many of the changes to this peer's interests the group has acknowledged. */
  readonly acknowledged: number
  /** The subscriptions that this peer holds for others, if the mode has routing tables. */
  readonly routingTable?: number
  /** The neighbour that will have word on an author's documents as soon as it has their records. */
  sourceOf?(author: PeerId): PeerId | undefined
  /** Those of an author's documents that this peer surely need not read. */
  unwanted(
    author: PeerId,
    advertisements: readonly DocumentAdvertisement[],
    from: Link | undefined,
  ): Promise<DocumentAdvertisement[]>
  stop(): void
}

/** Selective delivery. Records still reach everyone, but a peer fetches only what it keeps, wants or is unsure of. */
export class Courier implements Delivery {
  readonly #parts: SifterParts
  readonly #sifter: Sifter
  readonly #mender: Mender
  #bytesSaved = 0

  constructor(parts: DeliveryParts, Mode: new (parts: SifterParts) => Sifter) {
    const { context, group, network, filters, examiners } = parts
    this.#parts = {
      ...parts,
      interests: new Interests(filters, group),
      keepers: new Keepers(network, context.environment.clock),
      outlines: new Outlines(context.store.documents, examiners, group),
    }
    network.rendezvous.leases.companions.push(() => network.rendezvous.keepersOf(network.resolver.self))
    this.#sifter = new Mode(this.#parts)
    this.#mender = new Mender(this.#parts)
  }

  get status(): DeliveryStatus {
    const { acknowledged, routingTable } = this.#sifter
    return {
      pending: this.#parts.interests.changes - acknowledged,
      bytesSaved: this.#bytesSaved,
      ...(routingTable !== undefined && { routingTable }),
    }
  }

  async shareOf(peer: PeerId): Promise<Share | undefined> {
    return this.#sifter.shareOf?.(peer)
  }

  advertise(nestings: readonly string[]): void {
    this.#sifter.advertise?.(nestings)
  }

  sourceOf(author: PeerId): PeerId | undefined {
    return this.#parts.keepers.keepsFor(author) ? undefined : this.#sifter.sourceOf?.(author)
  }

  async gather(advertisements: readonly DocumentAdvertisement[], { from, onProgress }: Errand): Promise<Gathered> {
    const { keepers, network, context } = this.#parts
    const contents = new Map<string, Uint8Array>()
    const author = advertisements[0]?.author
    if (!author) return { contents, skipped: new Set() }
    const unwanted = keepers.keepsFor(author) ? [] : await this.#sifter.unwanted(author, advertisements, from)
    const skipped = new Set(unwanted.map(({ sequence }) => sequence))
    for (const { size } of unwanted) this.#bytesSaved += size
    onProgress?.()

    const lacking = (): DocumentAdvertisement[] =>
      advertisements.filter(({ sequence, document }) => !skipped.has(sequence) && !contents.has(document))
    const take = (found: Iterable<[string, Uint8Array]> = []): void => {
      for (const [document, bytes] of found) contents.set(document, bytes)
    }
    const options = { log: context.environment.log, onProgress }
    if (from) take(await fetchContent(from, lacking(), options))
    for await (const link of lacking().length > 0 ? keepers.linksFor(author) : []) {
      if (link !== from) take(await fetchContent(link, lacking(), options).catch(noAnswer))
      if (lacking().length === 0) break
    }
    // Calling on the whole group takes a while, and must not hold up the log.
    if (lacking().length > 0 && from) this.#mender.wake()
    else if (lacking().length > 0) take(await network.locator.fetch(lacking()))
    return { contents, skipped }
  }

  stop(): void {
    for (const part of [this.#mender, this.#sifter, this.#parts.interests]) part.stop()
  }
}
