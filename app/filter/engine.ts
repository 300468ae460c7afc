import { attempt, XShareError } from '../errors.js'
import { type ParsedDocument, parseDocument, type XmlInput } from '../xml/document.js'
import { AT_DOCUMENT, Evaluator } from '../xpath/evaluator.js'
import type { NameOptions } from '../xpath/names.js'
import { NodeIndex } from '../xpath/node-index.js'
import { extractRows, type Row } from '../xpath/ret.js'
import type { BatchInput, BatchOptions } from './batch.js'
import type { EngineName } from './engines.js'
import { Verdict, Verdicts } from './matcher.js'
import { type FilterId, Queries, type Query } from './queries.js'

export type { FilterId }

export interface EngineOptions extends NameOptions {
  engine?: EngineName
}

export interface MatchResult<Id extends FilterId = FilterId> {
  /** The filters that match, in any order. */
  readonly ids: Id[]
  /** Filters that ran out of their work budget, and so gave no answer. */
  readonly errors: { id: Id; error: XShareError }[]
  /** What had to be repaired or guessed to read the document. */
  readonly warnings: string[]
  /** The rows of a matching filter that ends in `ret()`, computed now. Any other filter has none. */
  ret(id: Id): Row[]
}

/** Runs any number of XPath filters on a document at once. Filters may be added and removed at any time. */
export class FilterEngine<Id extends FilterId = FilterId> {
  /** @internal */
  readonly options: EngineOptions
  /** @internal */
  readonly queries: Queries<Id>
  readonly #verdicts = new Verdicts()

  constructor(options: EngineOptions = {}) {
    this.options = { engine: options.engine, strict: options.strict, namespaces: { ...options.namespaces } }
    this.queries = new Queries(this.options)
  }

  /** Adds a filter, or replaces the one with this id. A filter that does not parse throws, and changes nothing. */
  add(id: Id, xpath: string, { namespaces }: Pick<NameOptions, 'namespaces'> = {}): void {
    this.queries.add(id, xpath, namespaces)
  }

  /** Says whether there was such a filter. */
  remove(id: Id): boolean {
    return this.queries.remove(id)
  }

  /** Throws `XML_SYNTAX` or `XML_LIMIT` when the document cannot be read. */
  match(xml: XmlInput, { encoding }: { encoding?: string } = {}): MatchResult<Id> {
    return this.matchParsed(parseDocument(xml, { strict: this.options.strict, encoding }))
  }

  /**
   * Matches many documents, on worker threads once that pays. Results come in order, each with its input, and a document
   * that cannot be read has its error for a result. Filters must not change until it is done.
   */
  async *matchAll<Input extends BatchInput>(
    inputs: Iterable<Input> | AsyncIterable<Input>,
    options: BatchOptions = {},
  ): AsyncGenerator<[Input, MatchResult<Id> | XShareError]> {
    yield* (await import('./batch.js')).matchBatch(this, inputs, options)
  }

  /** @internal */
  matchParsed({ tree, warnings }: ParsedDocument): MatchResult<Id> {
    const { queries } = this
    const index = new NodeIndex(tree)
    const verdicts = this.#verdicts
    verdicts.clear(queries.slotCount)
    queries.matcher.match(index, verdicts)

    const ids = new Array<Id>(verdicts.count)
    const errors: MatchResult<Id>['errors'] = []
    // Taken now, so that the result stays true when filters change afterwards.
    const withRet: (readonly [Id, Query<Id>])[] = []
    let count = 0
    for (let at = 0; at < verdicts.count; at++) {
      const slot = verdicts.slots[at] ?? 0
      const isSure = verdicts.of(slot) === Verdict.yes
      const plainId = queries.plainIds[slot]
      if (isSure && plainId !== undefined) {
        ids[count++] = plainId
        continue
      }
      const query = queries.at(slot)
      if (!query) continue
      const matches =
        isSure || attempt(() => new Evaluator(index).boolean(queries.filterOf(query).expression, AT_DOCUMENT))
      for (const id of matches ? queries.idsOf(query) : []) {
        if (matches instanceof XShareError) errors.push({ id, error: matches })
        else ids[count++] = id
        if (matches === true && query.hasRet) withRet.push([id, query])
      }
    }
    ids.length = count

    let byId: Map<Id, Query<Id>> | undefined
    const ret = (id: Id): Row[] => {
      byId ??= new Map(withRet)
      const query = byId.get(id)
      return query ? extractRows(queries.filterOf(query), index) : []
    }
    return { ids, errors, warnings, ret }
  }
}
