/** The same array if it has room for `length` numbers, or else a longer copy. */
export function withRoom(array: Int32Array, length: number): Int32Array {
  if (length <= array.length) return array
  const grown = new Int32Array(Math.max(length, 2 * array.length))
  grown.set(array)
  return grown
}

const FIRST_CAPACITY = 16

/** Maps pairs of numbers to numbers above 0, in one array: a trie's edges, at a fraction of the size of a map for each node. */
export class PairTable {
  /** Three cells to an entry: the pair and its value, which is 0 while the place is free. */
  #cells = new Int32Array(3 * FIRST_CAPACITY)
  #mask = FIRST_CAPACITY - 1
  #size = 0

  /** 0 if there is none. */
  get(a: number, b: number): number {
    return this.#cells[this.#placeOf(a, b) + 2] ?? 0
  }

  add(a: number, b: number, value: number): void {
    if (2 * ++this.#size > this.#mask) this.#grow()
    this.#put(a, b, value)
  }

  #placeOf(a: number, b: number): number {
    const cells = this.#cells
    const hash = Math.imul(a, 0x9e3779b1) ^ Math.imul(b, 0x85ebca6b)
    for (let place = (hash ^ (hash >>> 15)) & this.#mask; ; place = (place + 1) & this.#mask) {
      const at = 3 * place
      if (cells[at + 2] === 0 || (cells[at] === a && cells[at + 1] === b)) return at
    }
  }

  #put(a: number, b: number, value: number): void {
    const at = this.#placeOf(a, b)
    this.#cells[at] = a
    this.#cells[at + 1] = b
    this.#cells[at + 2] = value
  }

  #grow(): void {
    const old = this.#cells
    this.#cells = new Int32Array(2 * old.length)
    this.#mask = 2 * this.#mask + 1
    for (let at = 0; at < old.length; at += 3)
      if (old[at + 2] !== 0) this.#put(old[at] ?? 0, old[at + 1] ?? 0, old[at + 2] ?? 0)
  }
}
