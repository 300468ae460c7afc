import { DOCUMENT_NODE } from '../xml/tree.js'
import { type Expression, type Filter, operandsOf, type Predicate, type Span, type Step, typeOf } from './ast.js'
import { AT_DOCUMENT, Evaluator } from './evaluator.js'
import { Hints } from './hints.js'
import type { NodeIndex } from './node-index.js'
import { NO_NODES, type NodeSet, toNodeSet } from './values.js'

/** A step or a predicate, and how many nodes are left after it. */
export interface Stage {
  kind: 'step' | 'predicate'
  text: string
  /** Where it starts in the filter, from 1. */
  column: number
  nodes: number
}

/** How a filter fares on a document. */
export interface Trace {
  matches: boolean
  /** In the order written. A filter that joins several paths has the stages of each. */
  stages: Stage[]
  /** When it does not match: the index of the first stage that left nothing, if one did. */
  diedAt: number | null
  /** Likely causes, and what to write instead. */
  hints: string[]
}

export function traceOf(filter: Filter, index: NodeIndex): Trace {
  const matches = new Evaluator(index).boolean(filter.expression, AT_DOCUMENT)
  const tracer = new Tracer(filter, index)
  tracer.trace(filter.expression)
  if (!matches) tracer.hints.aboutValue(filter.expression)
  const diedAt = matches ? -1 : tracer.stages.findIndex((stage) => stage.nodes === 0)
  return { matches, stages: tracer.stages, diedAt: diedAt === -1 ? null : diedAt, hints: tracer.hints.all }
}

class Tracer {
  readonly stages: Stage[] = []
  readonly hints: Hints
  readonly #source: string
  readonly #index: NodeIndex

  constructor(filter: Filter, index: NodeIndex) {
    this.hints = new Hints(filter, index)
    this.#source = filter.source
    this.#index = index
  }

  /** Gives the nodes that the expression selects, if it selects any. */
  trace(expression: Expression): NodeSet {
    if (expression.kind === 'path') {
      const start = typeof expression.from === 'object' ? this.trace(expression.from) : [DOCUMENT_NODE]
      return expression.steps.reduce((nodes, step) => this.#step(nodes, step), start)
    }
    if (expression.kind === 'subset') {
      const nodes = this.trace(expression.operand)
      return this.#predicates(nodes, expression.predicates, (some) =>
        new Evaluator(this.#index).steps.narrow(nodes, some),
      )
    }
    const selected = operandsOf(expression).map((operand) => this.trace(operand))
    if (expression.kind === 'union') return toNodeSet(selected.flat())
    return typeOf(expression) === 'nodes' ? new Evaluator(this.#index).nodes(expression, AT_DOCUMENT) : NO_NODES
  }

  #step(contexts: NodeSet, step: Step): NodeSet {
    const select = (predicates: readonly Predicate[]): NodeSet =>
      new Evaluator(this.#index).steps.select(contexts, { ...step, predicates })
    const nodes = select([])
    // A call such as name() has its argument filled in by the parser, and that was not written.
    const isWritten = step.axis !== 'self' || step.test.kind !== 'node' || step.predicates.length > 0
    if (isWritten) this.#record('step', step.span, nodes)
    if (contexts.length > 0 && nodes.length === 0) this.hints.aboutStep(contexts, step)
    return this.#predicates(nodes, step.predicates, select)
  }

  #predicates(
    start: NodeSet,
    predicates: readonly Predicate[],
    select: (some: readonly Predicate[]) => NodeSet,
  ): NodeSet {
    return predicates.reduce((before, predicate, at) => {
      const after = before.length > 0 ? select(predicates.slice(0, at + 1)) : NO_NODES
      this.#record('predicate', predicate.span, after)
      if (before.length > 0) this.hints.aboutPredicate(before, predicate, after.length === 0)
      return after
    }, start)
  }

  #record(kind: Stage['kind'], { start, end }: Span, nodes: NodeSet): void {
    const column = [...this.#source.slice(0, start)].length + 1
    this.stages.push({ kind, text: this.#source.slice(start, end), column, nodes: nodes.length })
  }
}
