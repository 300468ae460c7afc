import { XShareError } from '../errors.js'
import { type ParsedDocument, parseDocument, type XmlInput } from '../xml/document.js'
import type { Filter } from '../xpath/ast.js'
import type { NameOptions } from '../xpath/names.js'
import { NodeIndex } from '../xpath/node-index.js'
import { parseFilter } from '../xpath/parser.js'
import { extractRows, type Row } from '../xpath/ret.js'
import type { Matcher } from './matcher.js'
import { YFilter } from './yfilter/yfilter.js'

export const ENGINE_NAMES = ['yfilter'] as const
export type EngineName = (typeof ENGINE_NAMES)[number]

export type FilterId = string | number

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

/** A distinct filter, and the ids that it was added under. */
interface Query<Id> {
  readonly key: string
  readonly filter: Filter
  readonly ids: Set<Id>
}

/** Runs any number of XPath filters on a document at once. Filters may be added and removed at any time. */
export class FilterEngine<Id extends FilterId = FilterId> {
  readonly #options: EngineOptions
  readonly #matcher: Matcher<Query<Id>> = new YFilter()
  readonly #byId = new Map<Id, Query<Id>>()
  readonly #byKey = new Map<string, Query<Id>>()

  constructor(options: EngineOptions = {}) {
    if (options.engine !== undefined && !ENGINE_NAMES.includes(options.engine)) {
      throw new XShareError('USAGE', `there is no engine "${options.engine}"; choose from ${ENGINE_NAMES.join(', ')}`)
    }
    this.#options = { ...options, namespaces: { ...options.namespaces } }
  }

  /** Adds a filter, or replaces the one with this id. A filter that does not parse throws, and changes nothing. */
  add(id: Id, xpath: string, { namespaces }: Pick<NameOptions, 'namespaces'> = {}): void {
    const key = namespaces ? `\0${JSON.stringify([xpath, namespaces])}` : xpath
    const options = namespaces
      ? { ...this.#options, namespaces: { ...this.#options.namespaces, ...namespaces } }
      : this.#options
    const query = this.#byKey.get(key) ?? { key, filter: parseFilter(xpath, options), ids: new Set<Id>() }
    if (this.#byId.get(id) === query) return
    this.remove(id)
    if (query.ids.size === 0) {
      this.#byKey.set(key, query)
      this.#matcher.add(query)
    }
    query.ids.add(id)
    this.#byId.set(id, query)
  }

  /** Says whether there was such a filter. */
  remove(id: Id): boolean {
    const query = this.#byId.get(id)
    if (!query) return false
    this.#byId.delete(id)
    query.ids.delete(id)
    if (query.ids.size === 0) {
      this.#byKey.delete(query.key)
      this.#matcher.remove(query)
    }
    return true
  }

  /** Throws `XML_SYNTAX` or `XML_LIMIT` when the document cannot be read. */
  match(xml: XmlInput, { encoding }: { encoding?: string } = {}): MatchResult<Id> {
    return this.matchParsed(parseDocument(xml, { strict: this.#options.strict, encoding }))
  }

  /** @internal */
  matchParsed({ tree, warnings }: ParsedDocument): MatchResult<Id> {
    const index = new NodeIndex(tree)
    const { matched, failed } = this.#matcher.match(index)
    const ids: Id[] = []
    // Taken now, so that the result stays true when filters change afterwards.
    const withRet = new Map<Id, Filter>()
    for (const query of matched) {
      for (const id of query.ids) {
        ids.push(id)
        if (query.filter.ret) withRet.set(id, query.filter)
      }
    }
    return {
      ids,
      errors: [...failed].flatMap(([query, error]) => Array.from(query.ids, (id) => ({ id, error }))),
      warnings,
      ret(id: Id): Row[] {
        const filter = withRet.get(id)
        return filter ? extractRows(filter, index) : []
      },
    }
  }
}
