import type { PeerId } from '../../../protocols/endpoint/transport.js'
import { quickHash } from '../../../protocols/hashing.js'

/** One broker's place in the spanning tree. */
export interface Branch {
  readonly parent: PeerId | undefined
  /** Its parent and children. */
  readonly neighbours: readonly PeerId[]
  /** The neighbour on the way to another broker. */
  towards(broker: PeerId): PeerId | undefined
}

/**
 * The tree is a treap over the brokers, which are sorted by id. It follows from the peer view alone, so it takes no
 * messages and heals as the view does, and a broker that comes or goes moves only about two links.
 */
export function branchOf(self: PeerId, brokers: readonly PeerId[]): Branch {
  let parent: PeerId | undefined
  let subtree = brokers
  for (let top = topOf(subtree); top !== undefined && top !== self; top = topOf(subtree)) {
    parent = top
    const at = subtree.indexOf(top)
    subtree = self < top ? subtree.slice(0, at) : subtree.slice(at + 1)
  }
  const left = topOf(subtree.filter((broker) => broker < self))
  const right = topOf(subtree.filter((broker) => broker > self))
  const below = new Set(subtree)
  return {
    parent,
    neighbours: [parent, left, right].filter((broker) => broker !== undefined),
    towards: (broker) => (broker === self ? undefined : !below.has(broker) ? parent : broker < self ? left : right),
  }
}

function topOf(brokers: readonly PeerId[]): PeerId | undefined {
  const ranks = brokers.map((broker) => quickHash(broker))
  return brokers[ranks.indexOf(Math.max(...ranks))]
}
