import { type Advertisement, isLogRecord } from '../../protocols/discovery/advertisement.js'
import { GROUP_KEY, PEERS_KEY } from '../../protocols/discovery/presence.js'
import type { Discovered } from '../../protocols/discovery/shared-index.js'
import { PIPES_KEY } from '../../protocols/pipes/point-to-point.js'
import { XShareError } from '../errors.js'
import { hasWord, wordsOf } from '../xpath/words.js'
import { advertisementToXml } from './advertisement-xml.js'
import type { PeerContext } from './context.js'
import type { Groups } from './groups.js'
import type { Membership } from './membership.js'
import { documentInfoOf, documentKey, shareOf, titleKey } from './shares.js'
import { theOnly } from './text.js'
import type { AdvertisementInfo, SearchResult } from './types.js'

/** Looks things up in the groups' shared indexes. Documents found there join those that the store knows of. */
export class Catalogue {
  readonly #context: PeerContext
  readonly #groups: Groups

  constructor(context: PeerContext, groups: Groups) {
    this.#context = context
    this.#groups = groups
  }

  async searchTitles(query: string, reference: string | undefined): Promise<SearchResult> {
    // The longest word is likely the rarest, and every result must have it.
    const [word] = wordsOf(query).sort((a, b) => b.length - a.length)
    if (word === undefined) throw new XShareError('USAGE', 'give at least one word to search for')
    const warnings: string[] = []
    const search = async (membership: Membership): Promise<void> => {
      const found = await this.#discover(membership, titleKey(word))
      if (found?.isComplete && membership.status.connected > 0) return
      const cause = !found
        ? 'no peer is running'
        : found.isComplete
          ? 'no other member is connected'
          : 'its index did not answer'
      warnings.push(`results from "${membership.charter.name}" may be incomplete: ${cause}`)
    }
    await Promise.all(this.#groups.select(reference).map(search))

    const terms = query
      .split(/\s+/)
      .map((term) => term.replace(/^[\p{P}\p{S}]+|[\p{P}\p{S}]+$/gu, ''))
      .filter(Boolean)
    const group = this.#groups.find(reference)
    const shares = this.#context.store.documents.list({ group })
    return {
      documents: shares.filter(({ title }) => terms.every((term) => hasWord(title, term))).map(documentInfoOf),
      warnings,
    }
  }

  /** Gets a document from whichever member holds it. */
  async fetch(document: string): Promise<Uint8Array> {
    const { documents } = this.#context.store
    if (documents.sharesOf(document).length === 0) {
      await Promise.all(this.#groups.memberships.map((membership) => this.#discover(membership, documentKey(document))))
    }
    const shares = documents.sharesOf(document)
    theOnly(shares.slice(0, 1), 'document', document, 'documents')
    for (const { id, network } of this.#groups.memberships) {
      const share = shares.find(({ group }) => group === id)
      const bytes = share && (await network?.locator.fetch([share]))?.get(document)
      if (bytes) return bytes
    }
    const cause = this.#context.transport
      ? 'no member who holds it is online'
      : 'no peer is running to ask the group; start "xshare serve"'
    throw new XShareError('NOT_FOUND', `this peer does not hold that document, and ${cause}`)
  }

  /** The advertisements for one document, or else for the group, its members and their pipes. */
  async advertisements(reference: string | undefined, document: string | undefined): Promise<AdvertisementInfo[]> {
    if (!this.#context.transport)
      throw new XShareError('NETWORK', 'advertisements come from the group; start "xshare serve" first')
    const keys = document === undefined ? [GROUP_KEY, PEERS_KEY, PIPES_KEY] : [documentKey(document)]
    const lookups = this.#groups.select(reference).flatMap((membership) =>
      keys.map(async (key) => {
        const found = await this.#discover(membership, key)
        return found?.advertisements.map(({ content }) => infoOf(membership.id, content)) ?? []
      }),
    )
    return (await Promise.all(lookups)).flat()
  }

  async #discover({ id, network }: Membership, key: string): Promise<Discovered | undefined> {
    const { store, environment } = this.#context
    const found = await network?.index.find(key, { askAllHolders: true })
    store.transaction(() => {
      for (const { content } of found?.advertisements.filter(isLogRecord) ?? []) {
        store.documents.learn(shareOf(content, id, environment.clock.now()))
      }
    })
    return found
  }
}

function infoOf(group: string, content: Advertisement): AdvertisementInfo {
  return { group, type: content.type, author: content.author, xml: advertisementToXml(content, group) }
}
