import { remember } from '../../../protocols/collections.js'
import { RECORDS_PER_REQUEST } from '../../../protocols/discovery/logs/log.js'
import { Turns } from '../../../protocols/job.js'
import { MAX_NAME_LENGTH } from '../../../protocols/membership/group-keys.js'
import * as wire from '../../../protocols/wire.js'
import type { Examiners } from '../../peer/examining/examiners.js'
import type { DocumentTable } from '../../store/documents.js'
import type { Outline, Wants } from '../paths/outline.js'

/** Several neighbours ask about the same documents at about the same time. */
const MAX_REMEMBERED = 300
/** More bytes than this are not read from the store at once. */
const BYTES_AT_ONCE = 4 * 1024 * 1024

/** A document as some member would have it read. */
export interface Edition {
  readonly document: string
  readonly encoding: string
}

export const editionsCodec = wire.list(
  wire.struct<Edition>({ document: wire.key, encoding: wire.text(MAX_NAME_LENGTH) }),
  RECORDS_PER_REQUEST,
)

export function editionKey({ document, encoding }: Edition): string {
  return document + encoding
}

/** `vague` stands for a document that cannot be outlined, and that anyone may therefore want. */
export type Outlined = Outline | 'vague' | 'absent'

/** Outlines of the documents that this peer holds for one group. */
export class Outlines {
  readonly #documents: DocumentTable
  readonly #examiners: Examiners
  readonly #group: string
  readonly #known = new Map<string, { wants: Wants; outline: Outline | 'vague' }>()
  /** Requests take turns, so that they cannot crowd out this peer's own work, and so that the later find the answer. */
  readonly #turns = new Turns()

  constructor(documents: DocumentTable, examiners: Examiners, group: string) {
    this.#documents = documents
    this.#examiners = examiners
    this.#group = group
  }

  of(editions: readonly Edition[], wants: Wants): Promise<Outlined[]> {
    return this.#turns.take(() => this.#outline(editions, wants))
  }

  async #outline(editions: readonly Edition[], wants: Wants): Promise<Outlined[]> {
    const outlines: Outlined[] = editions.map(() => 'absent')
    let batch: { at: number; key: string; bytes: Uint8Array; encoding: string }[] = []
    const flush = async (): Promise<void> => {
      const made = batch.length > 0 ? await this.#examiners.outline(batch, wants) : []
      for (const [index, { at, key }] of batch.entries()) {
        const outline = made[index] ?? 'vague'
        outlines[at] = outline
        remember(this.#known, key, { wants, outline }, MAX_REMEMBERED)
      }
      batch = []
    }
    for (const [at, edition] of editions.entries()) {
      const key = editionKey(edition)
      const known = this.#known.get(key)
      if (known && (wants & ~known.wants) === 0) outlines[at] = known.outline
      else if (this.#documents.holdsFor(this.#group, edition.document)) {
        const bytes = this.#documents.bytes(edition.document) ?? new Uint8Array()
        batch.push({ at, key, bytes, encoding: edition.encoding })
        if (batch.reduce((sum, each) => sum + each.bytes.length, 0) > BYTES_AT_ONCE) await flush()
      }
    }
    await flush()
    return outlines
  }
}
