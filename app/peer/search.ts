import { batches, inParallel } from '../../protocols/collections.js'
import { HolderCalls } from '../../protocols/rendezvous/holder-calls.js'
import { XShareError } from '../errors.js'
import type { Answer, Question } from '../search/evaluate.js'
import { REDUCERS } from '../search/reducers.js'
import { BYTES_PER_REQUEST, DOCUMENTS_PER_REQUEST } from '../search/remote.js'
import { type Twig, twigsOf } from '../search/twig.js'
import type { StoredShare } from '../store/documents.js'
import { parseFilter } from '../xpath/parser.js'
import type { PeerContext } from './context.js'
import type { Examiners } from './examining/examiners.js'
import { type Groups, LOCAL } from './groups.js'
import type { Membership } from './membership.js'
import { documentInfoOf } from './shares.js'
import type { SearchMatch, SearchOptions, SearchReport } from './types.js'

const MAX_CANDIDATE_BYTES = 1024 ** 3
const BATCHES_AT_ONCE = 3
const SCAN_PAGE = 256

export interface SearchParts {
  context: PeerContext
  groups: Groups
  examiners: Examiners
}

/** One search. It runs while it is being iterated, and gives each matching document once, as it is found. */
export class Search implements AsyncIterable<SearchMatch> {
  /** Complete once the iteration has ended. */
  readonly report: SearchReport = { warnings: [], plans: [], candidates: 0, bytes: 0 }
  readonly #parts: SearchParts
  readonly #question: Question
  readonly #options: SearchOptions
  readonly #twigs: Twig[]
  readonly #group: string | undefined
  /** Documents that have had an answer. */
  readonly #settled = new Set<string>()
  #candidateBytes = 0

  /** @internal */
  constructor(parts: SearchParts, xpath: string, options: SearchOptions) {
    const { namespaces = {}, strategy, group } = options
    if (strategy !== undefined && strategy !== 'scan' && !REDUCERS.includes(strategy)) {
      throw new XShareError('USAGE', `there is no strategy "${strategy}"; choose from ${REDUCERS.join(', ')}, scan`)
    }
    const { expression } = parseFilter(xpath, { namespaces })
    this.#parts = parts
    this.#question = { xpath, namespaces }
    this.#options = options
    this.#twigs = strategy === 'scan' ? [[]] : twigsOf(expression)
    this.#group = parts.groups.find(group)
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<SearchMatch> {
    let left = this.#options.limit ?? Infinity
    const memberships = this.#parts.groups.select(this.#group)
    for (const membership of (this.#group ?? LOCAL) === LOCAL ? [undefined, ...memberships] : memberships) {
      if (left <= 0) return
      for await (const match of this.#inGroup(membership)) {
        yield match
        if (--left <= 0) return
      }
    }
  }

  /** Without a membership, the group is `local`. */
  async *#inGroup(membership: Membership | undefined): AsyncGenerator<SearchMatch> {
    const { network, search } = membership ?? {}
    const { strategy } = this.#options
    const warnings = new Set<string>()
    const calls = network && new HolderCalls(network, this.#parts.context.environment.clock)
    if (membership && membership.status.connected === 0)
      warnings.add(network ? 'no other member is connected' : 'no peer is running')
    const candidates =
      search && calls
        ? search.index.candidates({
            twigs: this.#twigs,
            reducer: strategy === 'scan' ? undefined : strategy,
            calls,
            warnings,
            reports: this.report.plans,
          })
        : this.#everything(membership?.id ?? LOCAL)
    let unanswered = 0
    const decide = async (shares: StoredShare[]): Promise<[StoredShare, Answer | undefined][]> => {
      const answers = await this.#evaluateHeld(shares)
      const rest = shares.filter((share) => !answers.has(share))
      const remote =
        rest.length > 0 && calls ? await search?.remote.evaluate(this.#question, rest, calls.silent) : undefined
      return shares.map((share) => [share, answers.get(share) ?? remote?.get(share)])
    }
    try {
      for await (const decided of inParallel(this.#batchesOf(candidates), BATCHES_AT_ONCE, decide)) {
        for (const [share, answer] of decided) {
          if (answer === undefined) unanswered++
          if (answer === undefined || this.#settled.has(share.document)) continue
          this.#settled.add(share.document)
          if (typeof answer === 'string') warnings.add(answer)
          else if (answer) yield { ...documentInfoOf(share), ret: answer }
        }
      }
    } finally {
      if (unanswered > 0) warnings.add(`no member who is online holds ${unanswered} of the documents that may match`)
      this.report.bytes += calls?.bytes ?? 0
      this.report.warnings.push(
        ...Array.from(
          warnings,
          (cause) => `results from "${membership?.charter.name ?? LOCAL}" may be incomplete: ${cause}`,
        ),
      )
    }
  }

  *#everything(group: string): Generator<StoredShare[]> {
    for (let after: number | undefined = 0; after !== undefined; ) {
      const shares = this.#parts.context.store.documents.list({ group, after, limit: SCAN_PAGE })
      yield shares
      after = shares.at(-1)?.id
    }
  }

  async *#batchesOf(candidates: AsyncIterable<StoredShare[]> | Iterable<StoredShare[]>): AsyncGenerator<StoredShare[]> {
    for await (const found of candidates) {
      const shares = found.filter(({ document }) => !this.#settled.has(document))
      for (const batch of batches(shares, BYTES_PER_REQUEST, ({ size }) =>
        Math.max(size, BYTES_PER_REQUEST / DOCUMENTS_PER_REQUEST),
      )) {
        if (this.#options.signal?.aborted) return
        this.report.candidates += batch.length
        this.#candidateBytes += batch.reduce((sum, { size }) => sum + size, 0)
        if (
          this.report.candidates > this.#parts.context.tuning.maxCandidates ||
          this.#candidateBytes > MAX_CANDIDATE_BYTES
        )
          throw tooBroad()
        yield batch
      }
    }
  }

  async #evaluateHeld(shares: readonly StoredShare[]): Promise<Map<StoredShare, Answer | undefined>> {
    const { context, examiners } = this.#parts
    const held = shares.flatMap((share) => {
      const bytes = share.held ? context.store.documents.bytes(share.document) : undefined
      return bytes ? { share, bytes } : []
    })
    const documents = held.map(({ share, bytes }) => ({ bytes, encoding: share.encoding }))
    const answers = held.length > 0 ? await examiners.evaluate(this.#question, documents) : []
    return new Map(held.map(({ share }, at) => [share, answers[at]]))
  }
}

function tooBroad(): XShareError {
  return new XShareError(
    'SEARCH_LIMIT',
    'the search is too broad: it would have to read too many documents. Name a rarer element or a whole word, with has-word() or =, or give --limit',
  )
}
