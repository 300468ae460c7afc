import { parseDocument, type ReadOptions, type XmlInput } from '../xml/document.js'
import type { NameOptions } from '../xpath/names.js'
import { NodeIndex } from '../xpath/node-index.js'
import { parseFilter } from '../xpath/parser.js'
import { type Trace, traceOf } from '../xpath/trace.js'

export interface Explanation extends Trace {
  /** What had to be repaired or guessed to read the document. */
  warnings: string[]
}

/** Shows how a filter fares on a document, step by step. */
export function explain(xpath: string, xml: XmlInput, options: NameOptions & ReadOptions = {}): Explanation {
  const filter = parseFilter(xpath, options)
  const { tree, warnings } = parseDocument(xml, options)
  return { ...traceOf(filter, new NodeIndex(tree)), warnings }
}
