import { DOCUMENT_NODE, type NodeId } from '../../xml/tree.js'
import type { NodeIndex } from '../../xpath/node-index.js'
import { Reading } from '../alphabet.js'
import { Nfa, START } from '../nfa.js'
import { type Candidate, chainOf, PathNumbers, Promotions, type Segment, segmentsOf } from './candidates.js'
import { type PathIndex, type PathListener, type PathStep, replay } from './paths.js'

/** XFilter (Altinel and Franklin, 2000): a machine for each path, found through an index on names, with list balance. */
export class XFilter implements PathIndex {
  readonly #queryIndex = new Map<string, Candidate[]>()
  readonly #numbers = new PathNumbers()
  /** Only stores the steps up to each pivot. They are checked one path at a time, against the open elements. */
  readonly #prefixes = new Nfa()
  #reading: Reading | undefined

  add(steps: readonly PathStep[]): number {
    return this.#numbers.of(steps, (path) => {
      const segments = segmentsOf(steps, 1)
      const lengths = segments.map((segment) => this.#listOf(segment).length)
      const pivot = lengths.indexOf(Math.min(...lengths))
      const node = chainOf(path, segments.slice(pivot), (segment) => this.#listOf(segment))
      if (!node) return
      if (pivot === 0) {
        node.list.push({ node, level: node.distance })
        return
      }
      const prefix = steps.slice(0, (segments[pivot]?.last ?? 0) + 1)
      const state = prefix.reduce((from, { label, isDeep }) => this.#prefixes.extend(from, label, isDeep), START)
      const precondition = (element: NodeId): boolean =>
        this.#reading !== undefined && this.#prefixes.connects(this.#reading, START, DOCUMENT_NODE, state, element)
      node.list.push({
        node: { ...node, isDeep: prefix.some(({ isDeep }) => isDeep) },
        level: prefix.length,
        precondition,
      })
    })
  }

  run(index: NodeIndex, found: PathListener): void {
    const promotions = new Promotions(found)
    this.#reading = new Reading(index.tree, this.#prefixes.alphabet)
    const start = (element: NodeId, level: number): void =>
      promotions.start(
        element,
        level,
        index.labels(element).map((label) => this.#queryIndex.get(label)),
      )
    replay(index.tree, start, () => promotions.end())
    this.#reading = undefined
  }

  #listOf({ labels: [label = ''] }: Segment): Candidate[] {
    const list = this.#queryIndex.get(label) ?? []
    this.#queryIndex.set(label, list)
    return list
  }
}
