import type { NodeId } from '../../xml/tree.js'
import { ANY_NAME } from '../../xpath/names.js'
import type { PathListener, PathStep } from './paths.js'

/** A piece of a path that is looked up as a whole. */
export interface Segment {
  readonly labels: string[]
  /** How many levels below the segment before it this one ends: exactly, or with `isDeep` at least. */
  distance: number
  readonly isDeep: boolean
  /** The index of its last step. */
  last: number
}

/** Cuts a path at `*` and `//`, into runs of at most `maxLength` names. Only a final wildcard is kept as a name. */
export function segmentsOf(steps: readonly PathStep[], maxLength: number): Segment[] {
  const segments: Segment[] = []
  let gap = { wildcards: 0, isDeep: false }
  for (const [at, { label, isDeep }] of steps.entries()) {
    gap.isDeep ||= isDeep
    if (label === ANY_NAME && at < steps.length - 1) {
      gap.wildcards++
      continue
    }
    const previous = segments.at(-1)
    if (previous && gap.wildcards === 0 && !gap.isDeep && previous.labels.length < maxLength) {
      previous.labels.push(label)
      previous.distance++
      previous.last = at
    } else segments.push({ labels: [label], distance: gap.wildcards + 1, isDeep: gap.isDeep, last: at })
    gap = { wildcards: 0, isDeep: false }
  }
  return segments
}

/** A state of one path's own machine. The nodes that follow it by `next` are the paper's wait list. */
export interface PathNode {
  readonly path: number
  readonly distance: number
  readonly isDeep: boolean
  /** The candidate list that it goes on when its turn comes. */
  readonly list: Candidate[]
  readonly next: PathNode | undefined
  /** A node after `//` needs to be on its list only once, since its first copy passes whatever a later one would. */
  isListed: boolean
}

export interface Candidate {
  readonly node: PathNode
  readonly level: number
  /** A further condition, for a node that does not start its path. */
  readonly precondition?: (element: NodeId) => boolean
}

export function chainOf(
  path: number,
  segments: readonly Segment[],
  listOf: (segment: Segment) => Candidate[],
): PathNode | undefined {
  return segments.reduceRight<PathNode | undefined>(
    (next, segment) => ({
      path,
      distance: segment.distance,
      isDeep: segment.isDeep,
      list: listOf(segment),
      next,
      isListed: false,
    }),
    undefined,
  )
}

/** Moves paths along as elements start, and back as they end. XFilter and Hybrid differ only in how they find the lists. */
export class Promotions {
  readonly #found: PathListener
  readonly #stack: PathNode[][] = []

  constructor(found: PathListener) {
    this.#found = found
  }

  start(element: NodeId, level: number, lists: readonly (readonly Candidate[] | undefined)[]): void {
    const promoted: PathNode[] = []
    for (const list of lists) {
      for (const { node, level: expected, precondition } of list ?? []) {
        if (
          (node.isDeep ? level < expected : level !== expected) ||
          node.next?.isListed ||
          precondition?.(element) === false
        )
          continue
        if (node.next) promoted.push(node.next)
        else this.#found(node.path, element)
      }
    }
    for (const node of promoted) {
      node.list.push({ node, level: level + node.distance })
      node.isListed = node.isDeep
    }
    this.#stack.push(promoted)
  }

  end(): void {
    for (const node of this.#stack.pop() ?? []) {
      node.list.pop()
      node.isListed = false
    }
  }
}

/** Gives equal paths one number. */
export class PathNumbers {
  readonly #numbers = new Map<string, number>()

  of(steps: readonly PathStep[], addNew: (path: number) => void): number {
    const key = steps.map(({ label, isDeep }) => `${isDeep ? '//' : '/'}${label}`).join('\0')
    let path = this.#numbers.get(key)
    if (path === undefined) {
      path = this.#numbers.size
      this.#numbers.set(key, path)
      addNew(path)
    }
    return path
  }
}
