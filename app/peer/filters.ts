import { Signal } from '../../protocols/signal.js'
import { attempt, XShareError } from '../errors.js'
import type { FilterFields, StoredFilter } from '../store/filters.js'
import type { Store } from '../store/store.js'
import { parseFilter } from '../xpath/parser.js'
import type { ActiveFilter } from './examining/examiner.js'
import { oneLine, requireName, theOnly } from './text.js'
import type { FilterInfo } from './types.js'

const MAX_NAME_LENGTH = 200

export interface FilterSpec {
  xpath: string
  /** By default the filter's own text. */
  name?: string
  /** The name or id of the one group to cover. By default all. */
  group?: string
  namespaces?: Record<string, string>
  active?: boolean
}

/** What to change in a filter. A `group` of `null` makes it cover all groups again. */
export type FilterChanges = Partial<Omit<FilterSpec, 'group'>> & { group?: string | null }

/** The user's filters: the paper's profile manager. A filter is named by its id or by its name. */
export class Filters {
  /** @internal A filter that is now active as given, or the id of one that no longer is. */
  readonly changed = new Signal<ActiveFilter | number>()
  readonly #store: Store
  readonly #groupId: (reference: string) => string
  #loaded: Map<number, StoredFilter> | undefined

  /** @internal */
  constructor(store: Store, groupId: (reference: string) => string) {
    this.#store = store
    this.#groupId = groupId
  }

  list(): FilterInfo[] {
    return [...this.#all.values()].sort((a, b) => a.id - b.id).map(infoOf)
  }

  /** The filter sees every document that is shared from now on. */
  add(spec: FilterSpec): FilterInfo {
    return this.#adopt(this.#store.filters.add(this.#fieldsOf(spec)))
  }

  /** Adds many in one transaction. One that is already there is left as it is, and a bad one gives its error in its place. */
  import(specs: readonly FilterSpec[]): (FilterInfo | XShareError)[] {
    const keyOf = ({ name, xpath, group, namespaces }: FilterFields): string =>
      JSON.stringify([name, xpath, group, namespaces])
    const known = new Map(Array.from(this.#all.values(), (filter) => [keyOf(filter), filter]))
    const checked = specs.map((spec) => attempt(() => this.#fieldsOf(spec)))
    const stored = this.#store.transaction(() =>
      checked.map((fields) => {
        if (fields instanceof XShareError) return fields
        const filter = known.get(keyOf(fields)) ?? this.#store.filters.add(fields)
        known.set(keyOf(fields), filter)
        return filter
      }),
    )
    return stored.map((filter) => (filter instanceof XShareError ? filter : this.#adopt(filter)))
  }

  edit(reference: string, changes: FilterChanges): FilterInfo {
    const before = this.resolve(reference)
    const xpath = changes.xpath ?? before.xpath
    const fields = this.#fieldsOf({
      xpath,
      name: changes.name ?? (before.name === defaultName(before.xpath) ? undefined : before.name),
      group: changes.group ?? undefined,
      namespaces: changes.namespaces ?? before.namespaces,
      active: changes.active ?? before.active,
    })
    const after = { ...before, ...fields, group: changes.group === undefined ? before.group : fields.group }
    if (xpath !== before.xpath) Object.assign(after, { failures: 0, lastFailure: undefined })
    this.#store.filters.update(after)
    return this.#adopt(after)
  }

  /** Its notifications stay in the inbox. */
  remove(reference: string): FilterInfo {
    const filter = this.resolve(reference)
    this.#store.filters.remove(filter.id)
    this.#all.delete(filter.id)
    this.changed.emit(filter.id)
    return infoOf(filter)
  }

  /** Brings back a removed filter, by its id. It has not seen what was shared meanwhile. */
  restore(id: string): FilterInfo {
    const filter = this.#store.filters.restore(Number(id) || 0)
    if (!filter) throw new XShareError('NOT_FOUND', `no removed filter has the id "${oneLine(id, 80)}"`)
    return this.#adopt(filter)
  }

  /** @internal */
  resolve(reference: string): StoredFilter {
    const byId = /^\d+$/.test(reference) ? this.#all.get(Number(reference)) : undefined
    return (
      byId ??
      theOnly(
        [...this.#all.values()].filter(({ name }) => name === reference),
        'filter',
        reference,
        'filter list',
      )
    )
  }

  /** @internal */
  get areAnyActive(): boolean {
    for (const { active } of this.#all.values()) if (active) return true
    return false
  }

  /** @internal */
  get failing(): number {
    return [...this.#all.values()].filter(({ failures }) => failures > 0).length
  }

  /** @internal */
  get active(): ActiveFilter[] {
    return [...this.#all.values()].filter(({ active }) => active).map(activeOf)
  }

  /** @internal */
  isActive(id: number): boolean {
    return this.#all.get(id)?.active ?? false
  }

  /** @internal */
  noteFailure(id: number, message: string): void {
    const filter = this.#all.get(id)
    if (!filter) return
    filter.failures++
    filter.lastFailure = message
    this.#store.filters.update(filter)
  }

  get #all(): Map<number, StoredFilter> {
    this.#loaded ??= new Map(this.#store.filters.all().map((filter) => [filter.id, filter]))
    return this.#loaded
  }

  #fieldsOf({ xpath, name, group, namespaces = {}, active = true }: FilterSpec): FilterFields {
    parseFilter(xpath, { namespaces })
    return {
      xpath,
      name: name === undefined ? defaultName(xpath) : requireName(name, "a filter's name", MAX_NAME_LENGTH),
      group: group === undefined ? undefined : this.#groupId(group),
      namespaces: { ...namespaces },
      active,
    }
  }

  #adopt(filter: StoredFilter): FilterInfo {
    this.#all.set(filter.id, filter)
    this.changed.emit(filter.active ? activeOf(filter) : filter.id)
    return infoOf(filter)
  }
}

function activeOf({ id, xpath, namespaces, group }: StoredFilter): ActiveFilter {
  return { id, xpath, namespaces, group }
}

function defaultName(xpath: string): string {
  return oneLine(xpath, MAX_NAME_LENGTH)
}

function infoOf({ id, name, xpath, active, group, namespaces, failures, lastFailure }: StoredFilter): FilterInfo {
  return {
    filter: String(id),
    name,
    xpath,
    active,
    ...(group !== undefined && { group }),
    ...(Object.keys(namespaces).length > 0 && { namespaces: { ...namespaces } }),
    ...(lastFailure !== undefined && { failure: { count: failures, message: lastFailure } }),
  }
}
