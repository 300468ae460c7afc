import type { NodeId } from '../../xml/tree.js'
import type { NodeIndex } from '../../xpath/node-index.js'
import { type Candidate, chainOf, PathNumbers, Promotions, type Segment, segmentsOf } from './candidates.js'
import { type PathIndex, type PathListener, type PathStep, replay } from './paths.js'

interface TrieNode {
  readonly children: Map<string, TrieNode>
  readonly candidates: Candidate[]
}

/** The YFilter paper's Hybrid: runs of names are matched once for all paths in a trie, and joined path by path. */
export class Hybrid implements PathIndex {
  readonly #root: TrieNode = { children: new Map(), candidates: [] }
  readonly #numbers = new PathNumbers()

  add(steps: readonly PathStep[]): number {
    return this.#numbers.of(steps, (path) => {
      const node = chainOf(path, segmentsOf(steps, Infinity), (segment) => this.#listOf(segment))
      node?.list.push({ node, level: node.distance })
    })
  }

  run(index: NodeIndex, found: PathListener): void {
    const promotions = new Promotions(found)
    const stack: TrieNode[][] = []
    const start = (element: NodeId, level: number): void => {
      const labels = index.labels(element)
      // Each element goes on with the searches under way, and begins a new one.
      const reached = [this.#root, ...(stack.at(-1) ?? [])].flatMap(({ children }) =>
        labels.flatMap((label) => children.get(label) ?? []),
      )
      stack.push(reached)
      promotions.start(
        element,
        level,
        reached.map(({ candidates }) => candidates),
      )
    }
    replay(index.tree, start, () => {
      stack.pop()
      promotions.end()
    })
  }

  #listOf({ labels }: Segment): Candidate[] {
    let node = this.#root
    for (const label of labels) {
      const child = node.children.get(label) ?? { children: new Map(), candidates: [] }
      node.children.set(label, child)
      node = child
    }
    return node.candidates
  }
}
