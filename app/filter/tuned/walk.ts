import { DOCUMENT_NODE, Kind, type NodeId } from '../../xml/tree.js'
import type { Reading } from '../alphabet.js'
import { withRoom } from '../flat.js'
import type { Nfa, State } from '../nfa.js'
import { Dfa, type Path } from './dfa.js'

const MAX_LINKS = 4_000_000
const LAST_STAMP = 2 ** 31 - 1

/**
 * Takes a document through the DFA, and records which NFA states it reached and with which elements. Elements on one
 * path form a group. Each state has a chain of links, one for each group that reached it.
 */
export class Walk {
  readonly dfa: Dfa
  /** The first `reachedCount` are the states reached. */
  reached: Int32Array = new Int32Array(0)
  reachedCount = 0
  /** False if there were too many links to keep. What was reached is right even then. */
  hasAllLinks = true
  readonly #nfa: Nfa
  /** By state: the number of the last document to reach it, and its first link there. */
  #marks: Int32Array = new Int32Array(0)
  /** By link: its group, and the next link or 0. */
  #links: Int32Array = new Int32Array(1024)
  #linkCount = 0
  #groups: NodeId[][] = []
  #soles: Int32Array = new Int32Array(0)
  #signatures: Int32Array = new Int32Array(0)
  /** By a chain's first link, or 0 until it is asked for. */
  #chainSignatures: Int32Array = new Int32Array(0)
  #groupOf: Int32Array = new Int32Array(0)
  #paths: Path[] = []
  #document = 0
  #stamp = 0

  constructor(nfa: Nfa) {
    this.#nfa = nfa
    this.dfa = new Dfa(nfa)
  }

  run(reading: Reading, keepsLinks: boolean): void {
    this.#begin(keepsLinks)
    const { tree } = reading
    if (keepsLinks) this.#groupOf = withRoom(this.#groupOf, tree.size).fill(-1, 0, tree.size)
    let parent = this.dfa.root
    const open = [parent]
    const openNodes = [DOCUMENT_NODE]
    for (let node = tree.root; node < tree.size; node++) {
      if (tree.kind(node) !== Kind.element) continue
      for (const above = tree.parent(node); openNodes[openNodes.length - 1] !== above; openNodes.pop()) open.pop()
      parent = open[open.length - 1] ?? parent
      const path = this.dfa.step(open, parent, reading.element(node))
      if (path.document !== this.#document) this.#enter(path)
      if (this.hasAllLinks) {
        path.elements.push(node)
        this.#groupOf[node] = path.group
      }
      if (path.active.arrivals.length + path.active.loops.length === 0) node = tree.end(node) - 1
      else {
        open.push(path)
        openNodes.push(node)
      }
    }
    this.#soles = withRoom(this.#soles, this.#groups.length)
    this.#signatures = withRoom(this.#signatures, this.#groups.length)
    this.#chainSignatures = withRoom(this.#chainSignatures, this.#linkCount + 1).fill(0, 0, this.#linkCount + 1)
    for (const [group, elements] of this.#groups.entries()) {
      this.#soles[group] = elements.length === 1 ? (elements[0] ?? 0) : 0
      this.#signatures[group] = elements.reduce((bits, element) => bits | (1 << element), 0)
    }
  }

  /** Lets go of the document's elements. */
  end(): void {
    for (const path of this.#paths) path.elements = NO_ELEMENTS
    this.#paths = []
    this.#groups = []
  }

  has(state: State): boolean {
    return this.#marks[2 * state] === this.#stamp
  }

  firstLink(state: State): number {
    return this.has(state) ? (this.#marks[2 * state + 1] ?? 0) : 0
  }

  nextLink(link: number): number {
    return this.#links[2 * link + 1] ?? 0
  }

  /** The one element of a chain that has only one, or else 0. */
  soleElement(firstLink: number): NodeId {
    return this.nextLink(firstLink) === 0 ? (this.#soles[this.#links[2 * firstLink] ?? 0] ?? 0) : 0
  }

  isInChain(element: NodeId, firstLink: number): boolean {
    const group = this.#groupOf[element] ?? -1
    let link = firstLink
    // A chain goes from later groups to earlier ones.
    while (link !== 0 && (this.#links[2 * link] ?? 0) > group) link = this.nextLink(link)
    return link !== 0 && this.#links[2 * link] === group
  }

  /** A bit for each element of a chain, by its id modulo 32. */
  signatureOf(firstLink: number): number {
    let signature = this.#chainSignatures[firstLink] ?? 0
    if (signature !== 0) return signature
    for (let link = firstLink; link !== 0 && signature !== -1; link = this.nextLink(link))
      signature |= this.#signatures[this.#links[2 * link] ?? 0] ?? 0
    this.#chainSignatures[firstLink] = signature
    return signature
  }

  /** In document order. */
  elementsOf(link: number): readonly NodeId[] {
    return this.#groups[this.#links[2 * link] ?? 0] ?? NO_ELEMENTS
  }

  #begin(keepsLinks: boolean): void {
    this.#marks = withRoom(this.#marks, 2 * this.#nfa.size)
    this.reached = withRoom(this.reached, this.#nfa.size)
    if (this.#stamp === LAST_STAMP) this.#marks.fill(0)
    this.#stamp = (this.#stamp % LAST_STAMP) + 1
    this.#document++
    this.reachedCount = 0
    this.#linkCount = 0
    this.hasAllLinks = keepsLinks
  }

  #enter(path: Path): void {
    const { arrivals } = path.active
    const [marks, stamp, reached] = [this.#marks, this.#stamp, this.reached]
    path.document = this.#document
    let count = this.reachedCount
    for (let at = 0; at < arrivals.length; at++) {
      const state = arrivals[at] ?? 0
      if (marks[2 * state] === stamp) continue
      marks[2 * state] = stamp
      marks[2 * state + 1] = 0
      reached[count++] = state
    }
    this.reachedCount = count

    this.hasAllLinks &&= this.#linkCount + arrivals.length + this.#paths.length <= MAX_LINKS
    if (!this.hasAllLinks) return
    path.elements = []
    this.#paths.push(path)
    const group = this.#groups.push(path.elements) - 1
    path.group = group
    const links = withRoom(this.#links, 2 * (this.#linkCount + arrivals.length + 1))
    this.#links = links
    let link = this.#linkCount
    for (let at = 0; at < arrivals.length; at++) {
      const head = 2 * (arrivals[at] ?? 0) + 1
      link++
      links[2 * link] = group
      links[2 * link + 1] = marks[head] ?? 0
      marks[head] = link
    }
    this.#linkCount = link
  }
}

const NO_ELEMENTS: NodeId[] = []
