import { attempt, XShareError } from '../../app/errors.js'
import { parseText } from '../../app/xml/parse-text.js'
import { Kind, type Tree } from '../../app/xml/tree.js'
import type { Filter } from '../../app/xpath/ast.js'
import { AT_DOCUMENT, Evaluator } from '../../app/xpath/evaluator.js'
import { NodeIndex } from '../../app/xpath/node-index.js'
import { parseFilter } from '../../app/xpath/parser.js'
import { type Row, rowsOf } from '../../app/xpath/ret.js'
import { type Trace, traceOf } from '../../app/xpath/trace.js'
import { isNodeSet, isTrue } from '../../app/xpath/values.js'
import type { ShownRow } from '../common/rows-table.js'

const DOCUMENTS_SHOWN = 12
const ROWS_SHOWN = 5
const MAX_SHOWN_LENGTH = 1000
const MAX_NAMES = 5000
const MAX_VALUES_PER_NAME = 30
const MAX_VALUE_LENGTH = 40
/** Looking for the document that comes closest ends after this long. */
const TRACE_MS = 25

export interface Sample {
  document: string
  title: string
}

/** What the documents call things. Attribute names have their `@`. */
export interface Vocabulary {
  /** By the parent's name, which for root elements is empty. */
  children: Map<string, Set<string>>
  values: Map<string, Set<string>>
}

export interface PreviewResult {
  matching: number
  matches: (Sample & { nodes: number; rows: ShownRow[] })[]
  /** With no match: the document on which the filter got furthest. */
  closest?: Sample & { trace: Trace }
  /** Why it stopped early. */
  failure?: string
}

type Loaded = Sample & { index: NodeIndex }

/** Tries filters on a set of documents that it keeps parsed. */
export class Previewer {
  #samples: Loaded[] = []

  /** Replaces the documents. Only those that it does not have yet need their `text`. */
  load(samples: readonly (Sample & { text?: string })[]): Vocabulary {
    this.#samples = samples.flatMap(({ document, title, text }) => {
      const known = this.#samples.find((each) => each.document === document)?.index
      const index = known ?? attempt(() => new NodeIndex(parseText(text ?? '')))
      return index instanceof XShareError ? [] : { document, title, index }
    })
    const vocabulary: Vocabulary = { children: new Map(), values: new Map() }
    for (const { index } of this.#samples) learn(vocabulary, index.tree)
    return vocabulary
  }

  preview(xpath: string, namespaces: Record<string, string> | undefined): PreviewResult {
    const result: PreviewResult = { matching: 0, matches: [] }
    const fault = attempt(() => {
      const filter = parseFilter(xpath, { namespaces })
      for (const { index, ...sample } of this.#samples) {
        const evaluator = new Evaluator(index)
        const value = evaluator.value(filter.expression, AT_DOCUMENT)
        if (!isTrue(value) || ++result.matching > DOCUMENTS_SHOWN) continue
        const nodes = isNodeSet(value) ? value : []
        const rows = filter.ret ? rowsOf(evaluator, filter.ret, nodes, ROWS_SHOWN).map(shortened) : []
        result.matches.push({ ...sample, nodes: nodes.length, rows })
      }
      if (result.matching === 0) result.closest = this.#closest(filter)
    })
    return { ...result, failure: fault?.message }
  }

  #closest(filter: Filter): PreviewResult['closest'] {
    const deadline = performance.now() + TRACE_MS
    // A hint that only lists what is there says less than one that names a near miss.
    const progressOf = ({ diedAt, hints }: Trace): number =>
      2 * (diedAt ?? 0) + Number(hints.some((hint) => !/ here are /.test(hint)))
    let best: PreviewResult['closest']
    for (const { index, ...sample } of this.#samples.toSorted((a, b) => a.index.tree.size - b.index.tree.size)) {
      const trace = traceOf(filter, index)
      if (!best || progressOf(trace) > progressOf(best.trace)) best = { ...sample, trace }
      if (performance.now() > deadline) break
    }
    return best
  }
}

function shortened({ path, name, text, fields }: Row): ShownRow {
  return { path, name, text: text.trimStart().slice(0, MAX_SHOWN_LENGTH), fields }
}

function learn({ children, values }: Vocabulary, tree: Tree): void {
  const add = (sets: Map<string, Set<string>>, key: string, item: string, limit: number): void => {
    const set = sets.get(key) ?? new Set<string>()
    if (set.size < limit && sets.size < MAX_NAMES) sets.set(key, set.add(item))
  }
  for (let node = tree.root; node < tree.size; node++) {
    const kind = tree.kind(node)
    if (kind !== Kind.element && kind !== Kind.attribute) continue
    const name = `${kind === Kind.attribute ? '@' : ''}${tree.name(node).written}`
    add(children, tree.name(tree.parent(node)).written, name, MAX_NAMES)
    const value = tree.text(node)
    if (value.length <= MAX_VALUE_LENGTH && /^[^\n'"]+$/.test(value)) add(values, name, value, MAX_VALUES_PER_NAME)
  }
}
