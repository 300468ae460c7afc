import { covers } from '../paths/covering.js'
import type { Subscription } from '../paths/subscription.js'
import { SubscriptionSet } from '../paths/subscription-set.js'
import { CoverIndex } from './cover-index.js'

const MAX_SUPER_POINTERS = 2
/** A subscription is tried under a node's children only if there are this few, and only so far down. */
const MAX_CHILDREN_SEARCHED = 8
const MAX_LEVELS_SEARCHED = 8

interface Node extends Subscription {
  parent: Node | undefined
  children: Set<Node> | undefined
  /** Its super pointers, kept at their far end: other nodes that cover it, and can adopt it without a search. */
  guardians: readonly Node[]
}

/** The paper's subscription tree. A node covers its whole subtree, so only the roots need to travel. */
export class SubscriptionTree {
  readonly roots = new SubscriptionSet()
  readonly #nodes = new Map<string, Node>()
  readonly #index = new CoverIndex<Node>()

  add({ key, paths }: Subscription): void {
    const node: Node = { key, paths, parent: undefined, children: undefined, guardians: [] }
    this.#nodes.set(key, node)
    this.#place(node)
  }

  /** What only it covered becomes a root again. */
  remove({ key }: Subscription): void {
    const node = this.#nodes.get(key)
    if (!node) return
    this.#nodes.delete(key)
    const { parent, children = [] } = node
    parent?.children?.delete(node)
    this.#index.remove(node)
    this.roots.remove(node)
    node.parent = node.children = undefined
    node.guardians = []
    for (const child of children) {
      const heir = parent ?? child.guardians.find((guardian) => this.#canAdopt(guardian, child))
      child.parent = undefined
      if (heir) adopt(heir, child)
      else this.#place(child)
    }
  }

  #place(node: Node): void {
    const { covering, covered } = this.#index.offer(node, 1 + MAX_SUPER_POINTERS)
    const [root, ...others] = covering
    node.guardians = others
    if (root) adopt(lowestCover(root, node), node)
    else this.roots.add(node)
    for (const each of covered) {
      this.roots.remove(each)
      adopt(node, each)
    }
  }

  /** Two subscriptions may cover each other, and must not end up below each other. */
  #canAdopt(guardian: Node, orphan: Node): boolean {
    for (let above: Node | undefined = guardian; above; above = above.parent) if (above === orphan) return false
    return this.#nodes.get(guardian.key) === guardian
  }
}

function adopt(parent: Node, child: Node): void {
  child.parent = parent
  parent.children = (parent.children ?? new Set<Node>()).add(child)
}

function lowestCover(root: Node, node: Node): Node {
  let cover = root
  for (let level = 0; level < MAX_LEVELS_SEARCHED; level++) {
    const { children } = cover
    const lower = children && children.size <= MAX_CHILDREN_SEARCHED && [...children].find((each) => covers(each, node))
    if (!lower) break
    cover = lower
  }
  return cover
}
