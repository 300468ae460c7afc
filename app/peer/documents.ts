import { basename } from 'node:path'
import { MAX_LIFETIME_MS } from '../../protocols/discovery/advertisement.js'
import { contentHash } from '../../protocols/hashing.js'
import { nestingsOfModels } from '../delivery/routed/advertisement.js'
import { attempt, errorFrom, XShareError } from '../errors.js'
import type { Share, StoredShare } from '../store/documents.js'
import { readContentModels } from '../xml/content-models.js'
import { Diagnostics, excerpt } from '../xml/diagnostics.js'
import { textOf, type XmlInput } from '../xml/document.js'
import { requireEncoding } from '../xml/encoding/decoder.js'
import { documentBytes } from '../xml/gzip.js'
import { wordsFilter } from '../xpath/writing.js'
import type { Catalogue } from './catalogue.js'
import type { PeerContext } from './context.js'
import type { Examination, Specimen } from './examining/examiner.js'
import type { Examiners } from './examining/examiners.js'
import { type Groups, LOCAL } from './groups.js'
import type { Inbox } from './inbox.js'
import { Search } from './search.js'
import { documentInfoOf } from './shares.js'
import { theOnly } from './text.js'
import type {
  DocumentInfo,
  FailedDocument,
  MissedInfo,
  Page,
  SearchOptions,
  SearchResult,
  SharedDocument,
} from './types.js'

const PAGE_SIZE = 1000
const RECENT_DOCUMENTS = 50

export interface DocumentInput {
  xml: XmlInput
  /** By default the document's own, else the file's name. */
  title?: string
  /** Where it came from. Only its last part is ever shared, and only if there is no other title. */
  file?: string
  /** Its place among the records that `file` was split into, from 1. */
  record?: number
  /** Have every member read the bytes in this encoding, whatever they say. */
  encoding?: string
}

interface GroupOption {
  group?: string
}

export interface ShareOptions extends GroupOption {
  /** A DTD for these documents. A `routed` group then knows their paths before any document has shown them. */
  dtd?: XmlInput
}

/** The documents that this peer has shared or learned of. A document is named by its id, or enough of its start. */
export class Documents {
  readonly #context: PeerContext
  readonly #groups: Groups
  readonly #inbox: Inbox
  readonly #catalogue: Catalogue
  readonly #examiners: Examiners

  /** @internal */
  constructor(
    context: PeerContext,
    parts: { groups: Groups; inbox: Inbox; catalogue: Catalogue; examiners: Examiners },
  ) {
    this.#context = context
    this.#groups = parts.groups
    this.#inbox = parts.inbox
    this.#catalogue = parts.catalogue
    this.#examiners = parts.examiners
  }

  /** Resolves once the document is on this peer's disk. Its delivery shows in the group's `pending`. */
  async share(xml: XmlInput, options: Omit<DocumentInput, 'xml'> & ShareOptions = {}): Promise<SharedDocument> {
    const [outcome] = await this.shareAll([{ ...options, xml }], options)
    if (outcome && !('error' in outcome)) return outcome
    throw errorFrom(outcome?.error ?? { code: 'INTERNAL', message: 'the document got no answer' })
  }

  /** Shares many with one sync, which is much faster. One that cannot be read gives its error in its place. */
  async shareAll(
    inputs: readonly DocumentInput[],
    options: ShareOptions = {},
  ): Promise<(SharedDocument | FailedDocument)[]> {
    const group = this.#groups.idOf(options.group)
    const advertise = options.dtd === undefined ? undefined : this.#advertiser(group, options.dtd)
    const prepared = inputs.map((input) => attempt(() => specimenOf(input)))
    const specimens = prepared.filter((each): each is Specimen => !(each instanceof XShareError))
    const outcomes = await this.#examiners.examine(specimens, group)
    const examined = new Map(specimens.map((specimen, at) => [specimen, outcomes[at]]))
    return this.#change([group], () =>
      prepared.flatMap((specimen, at): SharedDocument | FailedDocument | [] => {
        const { file } = inputs[at] ?? {}
        if (specimen instanceof XShareError) return { file, error: specimen.toJSON() }
        const outcome = examined.get(specimen)
        if (!outcome) return []
        if ('error' in outcome) return { file, error: outcome.error }
        const warnings = [...outcome.warnings, ...(advertise?.(outcome.root) ?? [])]
        return { ...this.#add(group, specimen, { ...outcome, warnings }), file }
      }),
    )
  }

  /** Withdraws an own document from one group, or from all. Members who were notified of it keep their copy. */
  unshare(reference: string, options: GroupOption = {}): DocumentInfo[] {
    const { store, identity } = this.#context
    const group = this.#groups.find(options.group)
    const own = store.documents
      .sharesOf(this.idOf(reference))
      .filter((share) => share.sender === identity.peer && share.group === (group ?? share.group))
    if (own.length === 0) {
      throw new XShareError(
        'NOT_FOUND',
        `you have not shared that document${group ? ' there' : ''}; only its sender can withdraw it`,
      )
    }
    this.withdraw(own)
    return own.map((share) => ({ ...documentInfoOf(share), held: store.documents.holds(share.document) }))
  }

  /** One entry for each member who has shared each document, in the order that this peer learned of them. */
  list(options: GroupOption = {}): DocumentInfo[] {
    return [...this.iterate(options)]
  }

  /** The same as `list`, without holding them all in memory. */
  iterate(options: GroupOption = {}): Iterable<DocumentInfo> {
    return this.#pages(this.#groups.find(options.group))
  }

  /** The original bytes. If this peer does not hold them, it asks the group. */
  async get(reference: string): Promise<Uint8Array> {
    const document = this.idOf(reference)
    return this.#context.store.documents.bytes(document) ?? this.#catalogue.fetch(document)
  }

  /** The documents whose title has all of the words, in any case and order. */
  searchTitles(words: string, options: GroupOption = {}): Promise<SearchResult> {
    return this.#catalogue.searchTitles(words, options.group)
  }

  /** Every document shared so far that a filter matches, with its rows. */
  search(xpath: string, options: SearchOptions = {}): Search {
    return new Search({ context: this.#context, groups: this.#groups, examiners: this.#examiners }, xpath, options)
  }

  /** Those whose text has all of the words, in any case. A "quoted phrase" counts as one. */
  searchWords(words: string, options: SearchOptions = {}): Search {
    return this.search(wordsFilter(words), options)
  }

  /** What was shared since this peer joined, and no member that it has reached could supply. */
  missed(options: GroupOption = {}): MissedInfo[] {
    return this.#groups.select(options.group).flatMap((membership) => membership.missed)
  }

  /** @internal */
  withdraw(own: readonly StoredShare[]): void {
    this.#change([...new Set(own.map(({ group }) => group))], () => {
      for (const share of own) {
        const withdrawal = { ...share, ...this.#datesAfter(share.time), withdrawn: true }
        this.#context.store.documents.save(withdrawal, { unlogged: share.group !== LOCAL })
      }
    })
  }

  /** @internal The document decoded, as filters read it. */
  async text(reference: string): Promise<{ text: string; warnings: string[] }> {
    const bytes = await this.get(reference)
    const diagnostics = new Diagnostics()
    const text = textOf(bytes, diagnostics, this.#context.store.documents.encodingOf(this.idOf(reference)))
    return { text, warnings: diagnostics.warnings }
  }

  /** @internal Newest first. */
  page({ group, offset, count }: GroupOption & { offset: number; count: number }): Page<DocumentInfo> {
    const { total, shares } = this.#context.store.documents.page(this.#groups.find(group), offset, count)
    return { total, items: shares.map(documentInfoOf) }
  }

  /** @internal Documents to try a filter on: the newest that are held, and the newest of each other kind. */
  recent(options: GroupOption): DocumentInfo[] {
    const { documents } = this.#context.store
    const group = this.#groups.find(options.group)
    const shares = [
      ...documents.page(group, 0, RECENT_DOCUMENTS).shares,
      ...documents.newestOfEachKind(group, RECENT_DOCUMENTS),
    ]
    return [
      ...new Map(shares.filter(({ held }) => held).map((share) => [share.document, documentInfoOf(share)])).values(),
    ]
  }

  *#pages(group: string | undefined): Generator<DocumentInfo> {
    for (let after: number | undefined = 0; after !== undefined; ) {
      const page = this.#context.store.documents.list({ group, after, limit: PAGE_SIZE })
      yield* page.map(documentInfoOf)
      after = page.at(-1)?.id
    }
  }

  /** @internal A full id need not be known here. */
  idOf(reference: string): string {
    const prefix = reference.toLowerCase()
    if (/^[0-9a-f]{64}$/.test(prefix)) return prefix
    const candidates = /^[0-9a-f]+$/.test(prefix) ? this.#context.store.documents.startingWith(prefix) : []
    return theOnly(candidates, 'document', reference, 'documents')
  }

  /** Gives a function that advertises what the DTD allows under a root element, and gives any warning. */
  #advertiser(group: string, dtd: XmlInput): (root: string) => string[] {
    const models = readContentModels(dtd)
    const advertised = new Set<string>()
    return (written) => {
      const root = written.slice(written.indexOf(':') + 1)
      if (!models.has(root)) return [`the DTD does not declare <${excerpt(written)}>, so it was not used`]
      for (const membership of advertised.has(root) ? [] : this.#groups.select(group))
        membership.advertise(nestingsOfModels(models, root))
      advertised.add(root)
      return []
    }
  }

  #change<T>(groups: readonly string[], work: () => T): T {
    return this.#context.store.transaction(() => {
      const result = work()
      for (const membership of groups.flatMap((group) => this.#groups.select(group))) membership.logOwnShares()
      return result
    })
  }

  /** A sender's later word on a document must have the later time, whatever its clock does. */
  #datesAfter(earlier: number): Pick<Share, 'time' | 'received' | 'expires'> {
    const now = this.#context.environment.clock.now()
    return { time: Math.max(now, earlier + 1), received: now, expires: now + MAX_LIFETIME_MS }
  }

  #add(group: string, { bytes, encoding }: Specimen, examination: Examination): SharedDocument {
    const { store, identity, environment } = this.#context
    const key = { group, document: contentHash(bytes), sender: identity.peer }
    const earlier = store.documents.find(key)
    const result = { document: key.document, group, warnings: examination.warnings }
    if (earlier?.held && !earlier.withdrawn && earlier.expires > environment.clock.now()) {
      return { ...result, title: earlier.title, added: false }
    }
    const { title, root } = examination
    const share = {
      ...key,
      run: '',
      sequence: 0,
      title,
      root,
      size: bytes.length,
      encoding,
      withdrawn: false,
      ...this.#datesAfter(earlier?.time ?? 0),
    }
    store.documents.save(share, { hasBytes: true, unlogged: group !== LOCAL })
    store.documents.saveBytes(key.document, bytes)
    this.#inbox.notify(share, examination)
    return { ...result, title, added: true }
  }
}

function specimenOf(input: DocumentInput): Specimen {
  const { xml, encoding: forced } = input
  const isText = typeof xml === 'string'
  if (!isText && !(xml instanceof Uint8Array))
    throw new XShareError('USAGE', 'a document must be a string or a Uint8Array')
  const bytes = documentBytes(isText ? Buffer.from(xml) : xml)
  // Text becomes UTF-8 here, whatever its declaration says.
  const isMislabelled = isText && /^\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf-8["'])/i.test(xml)
  const encoding = isMislabelled ? 'UTF-8' : forced === undefined || isText ? '' : requireEncoding(forced)
  return { bytes, encoding, title: input.title, fallbackTitle: fileTitle(input) }
}

function fileTitle({ file, record }: DocumentInput): string | undefined {
  if (file === undefined || file === '-') return undefined
  return record === undefined ? basename(file) : `${basename(file)} #${record}`
}
