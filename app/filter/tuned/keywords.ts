import { PairTable, withRoom } from '../flat.js'

// A trie node is seven numbers in one array. Node 0 is the root.
const PARENT = 0
const CHARACTER = 1
/** The number of needles that there were when the next two were worked out. */
const LINKED = 2
/** The node of the longest proper suffix that is in the trie. */
const FALLBACK = 3
/** The nearest node where a needle ends, among this one and its fallbacks, or 0. */
const OUTPUT = 4
/** One more than the index of the needle that ends here, or 0. */
const NEEDLE = 5
/** A bit for each edge, by its character modulo 32. It saves most look-ups that would fail. */
const MASK = 6
const STRIDE = 7

/**
 * Finds any number of needles in one pass (Aho and Corasick, 1975). Failure links are worked out when a text first
 * needs them, so a new needle costs its own length and no rebuilding.
 */
export class Keywords<Entry> {
  readonly #edges = new PairTable()
  readonly #entries: Entry[] = []
  #cells: Int32Array = new Int32Array(16 * STRIDE)
  #size = 1
  #searchedWith = 0

  /** The entry of a needle, made if it is new. */
  entryOf(needle: string, create: () => Entry): Entry {
    let node = 0
    for (let at = 0; at < needle.length; at++) {
      const character = needle.charCodeAt(at)
      node = this.#edges.get(node, character) || this.#add(node, character)
    }
    const entry = this.#entries[this.#cell(node, NEEDLE) - 1] ?? create()
    this.#cells[node * STRIDE + NEEDLE] ||= this.#entries.push(entry)
    return entry
  }

  /** Reports each place where a needle ends, of those where `mayEnd` allows it. */
  search(
    text: string,
    found: (entry: Entry, end: number) => void,
    mayEnd?: (text: string, end: number) => boolean,
  ): void {
    // After a bulk load they are all worked out at once, so that the documents that follow do not each pay a part.
    if (this.#entries.length > 2 * this.#searchedWith)
      for (let node = 1; node < this.#size; node++) this.#link(node, OUTPUT)
    this.#searchedWith = this.#entries.length
    for (let at = 0, node = 0; at < text.length; at++) {
      node = this.#next(node, text.charCodeAt(at))
      if (node === 0 || (mayEnd && !mayEnd(text, at + 1))) continue
      for (
        let output = this.#link(node, OUTPUT);
        output !== 0;
        output = this.#link(this.#link(output, FALLBACK), OUTPUT)
      ) {
        const entry = this.#entries[this.#cell(output, NEEDLE) - 1]
        if (entry) found(entry, at + 1)
      }
    }
  }

  #next(from: number, character: number): number {
    for (let node = from; ; node = this.#link(node, FALLBACK)) {
      const next = (this.#cell(node, MASK) >>> character) & 1 ? this.#edges.get(node, character) : 0
      if (next !== 0 || node === 0) return next
    }
  }

  #link(node: number, field: typeof FALLBACK | typeof OUTPUT): number {
    if (node !== 0 && this.#cell(node, LINKED) !== this.#entries.length) {
      const parent = this.#cell(node, PARENT)
      const fallback = parent === 0 ? 0 : this.#next(this.#link(parent, FALLBACK), this.#cell(node, CHARACTER))
      this.#cells[node * STRIDE + FALLBACK] = fallback
      this.#cells[node * STRIDE + OUTPUT] = this.#cell(node, NEEDLE) !== 0 ? node : this.#link(fallback, OUTPUT)
      this.#cells[node * STRIDE + LINKED] = this.#entries.length
    }
    return this.#cell(node, field)
  }

  #cell(node: number, field: number): number {
    return this.#cells[node * STRIDE + field] ?? 0
  }

  #add(parent: number, character: number): number {
    const node = this.#size++
    this.#cells = withRoom(this.#cells, this.#size * STRIDE)
    this.#cells[node * STRIDE + PARENT] = parent
    this.#cells[node * STRIDE + CHARACTER] = character
    this.#cells[parent * STRIDE + MASK] = this.#cell(parent, MASK) | (1 << character)
    this.#edges.add(parent, character, node)
    return node
  }
}
