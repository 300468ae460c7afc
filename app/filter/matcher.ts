import type { XShareError } from '../errors.js'
import type { Filter } from '../xpath/ast.js'
import type { NodeIndex } from '../xpath/node-index.js'

export interface Verdicts<Query> {
  readonly matched: Query[]
  /** Filters that ran out of budget. */
  readonly failed: Map<Query, XShareError>
}

/** An algorithm for running many filters on a document. `Query` is whatever the caller knows a filter by. */
export interface Matcher<Query extends { readonly filter: Filter }> {
  add(query: Query): void
  remove(query: Query): void
  match(index: NodeIndex): Verdicts<Query>
}
