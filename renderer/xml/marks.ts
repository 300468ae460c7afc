import { attempt } from '../../app/errors.js'
import type { NodeId } from '../../app/xml/tree.js'
import { AT_DOCUMENT, Evaluator } from '../../app/xpath/evaluator.js'
import type { NodeIndex } from '../../app/xpath/node-index.js'
import { parseFilter } from '../../app/xpath/parser.js'
import { isNodeSet, type NodeSet, toNodeSet } from '../../app/xpath/values.js'

/** The filters whose matches a document is to show. */
export interface Highlight {
  xpaths: readonly string[]
  namespaces?: Record<string, string>
}

export interface Marks {
  /** The nodes that the filters select. */
  matched: NodeSet
  /** Those, and the nodes that their fields come from. */
  all: ReadonlySet<NodeId>
}

export function marksOf(index: NodeIndex, { xpaths, namespaces }: Highlight = { xpaths: [] }): Marks {
  const matched: NodeId[] = []
  const all = new Set<NodeId>()
  const evaluator = new Evaluator(index)
  // A filter that runs out of budget here just goes unmarked.
  attempt(() => {
    for (const xpath of xpaths) {
      const { expression, ret = [] } = parseFilter(xpath, { namespaces })
      const nodes = evaluator.nodes(expression, AT_DOCUMENT)
      for (const [at, node] of nodes.entries()) {
        matched.push(node)
        all.add(node)
        for (const field of ret) {
          const value = evaluator.value(field.value, { node, position: at + 1, size: nodes.length })
          if (isNodeSet(value)) for (const each of value) all.add(each)
        }
      }
    }
  })
  return { matched: toNodeSet(matched), all }
}
