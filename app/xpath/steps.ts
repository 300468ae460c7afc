import { Kind, type NodeId, type Tree } from '../xml/tree.js'
import { type Axis, type Expression, hasPositionalPredicate, isCallTo, type Predicate, type Step } from './ast.js'
import { Axes, type Visitor } from './axes.js'
import type { Context } from './functions.js'
import type { Budget } from './limits.js'
import type { NodeIndex } from './node-index.js'
import { NO_NODES, type NodeSet, toNodeSet } from './values.js'

type PredicateTest = (predicate: Predicate, context: Context) => boolean

/** Takes location steps from whole node-sets, without visiting a node again for each context that leads to it. */
export class Steps {
  readonly #tree: Tree
  readonly #axes: Axes
  readonly #holds: PredicateTest
  /** Each step's last input and output. Siblings that all ask for `../title` then share one answer. */
  #latest: Map<Step, { contexts: NodeSet; selected: NodeSet }> | undefined

  constructor(index: NodeIndex, budget: Budget, holds: PredicateTest) {
    this.#tree = index.tree
    this.#axes = new Axes(index, budget)
    this.#holds = holds
  }

  select(contexts: NodeSet, step: Step): NodeSet {
    if (contexts.length === 0) return NO_NODES
    this.#latest ??= new Map()
    const latest = this.#latest.get(step)
    if (latest && isSame(latest.contexts, contexts)) return latest.selected
    const found: NodeId[] = []
    this.#visit(contexts, step, (node) => {
      found.push(node)
      return false
    })
    const selected = toNodeSet(found)
    this.#latest.set(step, { contexts, selected })
    return selected
  }

  /** Whether the step selects anything. Stops at the first node. */
  selectsAny(contexts: NodeSet, step: Step): boolean {
    return this.#visit(contexts, step, () => true)
  }

  /** Applies predicates in turn. `nodes` are in the order that positions count in. */
  narrow(nodes: readonly NodeId[], predicates: readonly Predicate[]): readonly NodeId[] {
    return predicates.reduce(
      (kept, predicate) =>
        kept.filter((node, at) => this.#holds(predicate, { node, position: at + 1, size: kept.length })),
      nodes,
    )
  }

  #visit(contexts: NodeSet, step: Step, visit: Visitor): boolean {
    if (hasPositionalPredicate(step)) {
      const starts = step.isDeep ? this.#withDescendants(contexts) : contexts
      return starts.some((start) => this.#byPosition(start, step).some((node) => visit(node)))
    }
    const { axis, test, predicates } = step
    const offer: Visitor = predicates.length === 0 ? visit : (node) => this.#passesAll(node, predicates) && visit(node)
    if (step.isDeep && (axis === 'child' || axis === 'attribute')) {
      return this.#outermost(contexts).some((start) =>
        axis === 'child'
          ? this.#axes.walk(start, 'descendant', test, offer)
          : this.#axes.walkDeepAttributes(start, test, offer),
      )
    }
    const starts = this.#sufficient(step.isDeep ? this.#withDescendants(contexts) : contexts, axis)
    if (starts.length === 1 || !/^(?:parent|ancestor)/.test(axis)) {
      return starts.some((start) => this.#axes.walk(start, axis, test, offer))
    }
    // Above a node that an earlier walk has seen, there is nothing new.
    const seen = new Set<NodeId>()
    let isDone = false
    const offerOnce: Visitor = (node) => {
      if (seen.has(node)) return true
      seen.add(node)
      isDone = offer(node)
      return isDone
    }
    return starts.some((start) => this.#axes.walk(start, axis, test, offerOnce) && isDone)
  }

  #passesAll(node: NodeId, predicates: readonly Predicate[]): boolean {
    return predicates.every((predicate) => this.#holds(predicate, { node, position: 1, size: 1 }))
  }

  #byPosition(start: NodeId, { axis, test, predicates }: Step): readonly NodeId[] {
    const firstPositional = predicates.findIndex((predicate) => predicate.isPositional)
    const [leading, rest] = [predicates.slice(0, firstPositional), predicates.slice(firstPositional)]
    const enough = highestPosition(rest[0]?.test)
    const candidates: NodeId[] = []
    this.#axes.walk(start, axis, test, (node) => this.#passesAll(node, leading) && candidates.push(node) >= enough)
    return this.narrow(candidates, rest)
  }

  #withDescendants(contexts: NodeSet): NodeSet {
    const nodes = [...contexts]
    for (const start of this.#outermost(contexts)) {
      this.#axes.walk(start, 'descendant', { kind: 'node' }, (node) => nodes.push(node) === 0)
    }
    return toNodeSet(nodes)
  }

  /** The contexts that no other context contains. An attribute is nobody's descendant, so it stays. */
  #outermost(contexts: NodeSet): NodeSet {
    let covered = 0
    return contexts.filter((node) => {
      if (node < covered) return this.#tree.kind(node) === Kind.attribute
      covered = this.#tree.end(node)
      return true
    })
  }

  /** As few of the contexts as still reach everything on the axis. */
  #sufficient(contexts: NodeSet, axis: Axis): NodeSet {
    const tree = this.#tree
    if (contexts.length <= 1) return contexts
    if (axis === 'descendant' || axis === 'descendant-or-self') return this.#outermost(contexts)
    if (axis === 'preceding') return contexts.slice(-1)
    if (axis === 'following') return [contexts.reduce((best, node) => (tree.end(node) < tree.end(best) ? node : best))]
    if (axis !== 'following-sibling' && axis !== 'preceding-sibling') return contexts
    const children = contexts.filter((node) => tree.kind(node) !== Kind.attribute)
    if (axis === 'following-sibling') children.reverse()
    return [...new Map(children.map((node) => [tree.parent(node), node])).values()]
  }
}

function isSame(a: NodeSet, b: NodeSet): boolean {
  return a === b || (a.length === 1 && b.length === 1 && a[0] === b[0])
}

/** How far along an axis `[3]` or `[position() < 3]` can reach. */
function highestPosition(test: Expression | undefined): number {
  if (test?.kind === 'number') return test.value
  const isBound =
    test?.kind === 'compare' && isCallTo(test.left, 'position') && ['=', '<', '<='].includes(test.operator)
  return isBound && test.right.kind === 'number' ? test.right.value : Infinity
}
