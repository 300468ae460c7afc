import type { Filter } from '../xpath/ast.js'
import type { NameOptions } from '../xpath/names.js'
import { parseFilter } from '../xpath/parser.js'
import type { EngineOptions } from './engine.js'
import { createMatcher } from './engines.js'
import type { Matcher } from './matcher.js'
import { planOf } from './pattern.js'

/** Syntax trees are many times the size of a filter's text, so only so many are kept. */
const MAX_PARSED_FILTERS = 100_000
/** The matcher is made anew when removed filters outnumber the others by this many. */
const MAX_SURPLUS_REMOVED = 1024

export type FilterId = string | number

/** A distinct filter, and the ids that it was added under. */
export interface Query<Id> {
  readonly xpath: string
  readonly namespaces: NameOptions['namespaces']
  readonly hasRet: boolean
  slot: number
  /** Nothing once it has been removed. */
  ids: Id | Set<Id> | undefined
}

/** An engine's filters, each text once. Deletion is lazy: a removed filter stays in the matcher, and is passed over. */
export class Queries<Id extends FilterId> {
  matcher: Matcher
  /** By slot: the id of a filter that has just one, and no `ret()`. Most matches need to read nothing else. */
  plainIds: (Id | undefined)[] = []
  readonly #options: EngineOptions
  readonly #byId = new Map<Id, Query<Id>>()
  readonly #byKey = new Map<string, Query<Id>>()
  readonly #parsed = new Map<Query<Id>, Filter>()
  #bySlot: Query<Id>[] = []
  #removed = 0

  constructor(options: EngineOptions) {
    this.#options = options
    this.matcher = createMatcher(options.engine)
  }

  get slotCount(): number {
    return this.#bySlot.length
  }

  get all(): ReadonlyMap<Id, Query<Id>> {
    return this.#byId
  }

  at(slot: number): Query<Id> | undefined {
    const query = this.#bySlot[slot]
    return query?.ids === undefined ? undefined : query
  }

  idsOf({ ids }: Query<Id>): Iterable<Id> {
    return typeof ids === 'object' ? ids : ids === undefined ? [] : [ids]
  }

  filterOf(query: Query<Id>): Filter {
    let filter = this.#parsed.get(query)
    if (!filter) {
      filter = this.#parse(query)
      if (this.#parsed.size < MAX_PARSED_FILTERS && query.ids !== undefined) this.#parsed.set(query, filter)
    }
    return filter
  }

  add(id: Id, xpath: string, namespaces: NameOptions['namespaces']): void {
    const key = keyOf({ xpath, namespaces })
    const query = this.#byKey.get(key) ?? this.#create(key, xpath, namespaces && { ...namespaces })
    const earlier = this.#byId.get(id)
    if (earlier === query) return
    if (query.ids === undefined) this.#removed--
    const { ids } = query
    this.#setIds(query, ids === undefined ? id : typeof ids === 'object' ? ids.add(id) : new Set([ids, id]))
    this.#byId.set(id, query)
    if (earlier) this.#detach(id, earlier)
  }

  remove(id: Id): boolean {
    const query = this.#byId.get(id)
    if (!query) return false
    this.#byId.delete(id)
    this.#detach(id, query)
    return true
  }

  #parse({ xpath, namespaces }: Pick<Query<Id>, 'xpath' | 'namespaces'>): Filter {
    const options = this.#options
    return parseFilter(
      xpath,
      namespaces ? { ...options, namespaces: { ...options.namespaces, ...namespaces } } : options,
    )
  }

  #create(key: string, xpath: string, namespaces: NameOptions['namespaces']): Query<Id> {
    const filter = this.#parse({ xpath, namespaces })
    const query: Query<Id> = { xpath, namespaces, hasRet: filter.ret !== undefined, slot: 0, ids: undefined }
    this.#install(query, filter)
    this.#byKey.set(key, query)
    this.#removed++
    return query
  }

  #install(query: Query<Id>, { expression }: Filter): void {
    query.slot = this.#bySlot.push(query) - 1
    this.#setIds(query, query.ids)
    this.matcher.add(query.slot, planOf(expression))
  }

  #setIds(query: Query<Id>, ids: Query<Id>['ids']): void {
    query.ids = ids
    this.plainIds[query.slot] = query.hasRet || typeof ids === 'object' ? undefined : ids
  }

  #detach(id: Id, query: Query<Id>): void {
    if (typeof query.ids === 'object' && query.ids.delete(id) && query.ids.size > 0) return
    this.#setIds(query, undefined)
    this.#parsed.delete(query)
    if (2 * ++this.#removed > this.slotCount + MAX_SURPLUS_REMOVED) this.#rebuild()
  }

  #rebuild(): void {
    const queries = this.#bySlot
    this.matcher = createMatcher(this.#options.engine)
    this.#bySlot = []
    this.plainIds = []
    this.#removed = 0
    for (const query of queries) {
      if (query.ids === undefined) this.#byKey.delete(keyOf(query))
      else this.#install(query, this.#parsed.get(query) ?? this.#parse(query))
    }
  }
}

function keyOf({ xpath, namespaces }: Pick<Query<unknown>, 'xpath' | 'namespaces'>): string {
  return namespaces ? `\0${JSON.stringify([xpath, namespaces])}` : xpath
}
