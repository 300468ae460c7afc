import type { PeerId } from '../endpoint/transport.js'
import { mix, quickHash } from '../hashing.js'

/** Places on the ring for each peer. More of them even out the peers' shares. */
const VIRTUAL_NODES = 24
/** A place is one number: its 32-bit position, times this, plus the peer's index. That sorts natively. */
const INDEX_RANGE = 2 ** 16

/** What follows the last of these in a key has no say in its place, so keys can be made to lie together. */
export const PLACE_END = '|'

/** Rendezvous peers in a circle of hashes. A key belongs to the first peer at or after its own hash. */
export class Ring {
  readonly peers: readonly PeerId[]
  readonly #places: Float64Array

  constructor(peers: Iterable<PeerId>) {
    this.peers = [...peers].sort()
    this.#places = new Float64Array(this.peers.length * VIRTUAL_NODES)
    for (const [index, peer] of this.peers.entries()) {
      const seed = quickHash(peer)
      for (let node = 0; node < VIRTUAL_NODES; node++) {
        this.#places[index * VIRTUAL_NODES + node] = mix(seed + Math.imul(node, 0x9e3779b9)) * INDEX_RANGE + index
      }
    }
    this.#places.sort()
  }

  /** The key's owner, then its neighbours up and down the ring. These three keep its entries. */
  holders(key: string): PeerId[] {
    return this.around(key, 1)
  }

  /** The key's owner, then distinct peers ever further away, one up and one down in turn, `reach` on each side. */
  around(key: string, reach: number): PeerId[] {
    const wanted = Math.min(this.peers.length, 1 + 2 * reach)
    const found: PeerId[] = []
    let up = this.#placeOf(key)
    let down = up - 1
    while (found.length < wanted) {
      const goesUp = found.length === 0 || found.length % 2 === 1
      const peer = this.#peerAt(goesUp ? up++ : down--)
      if (!found.includes(peer)) found.push(peer)
    }
    return found
  }

  #placeOf(key: string): number {
    const end = key.lastIndexOf(PLACE_END)
    const position = quickHash(end === -1 ? key : key.slice(0, end)) * INDEX_RANGE
    let low = 0
    let high = this.#places.length
    while (low < high) {
      const middle = (low + high) >>> 1
      if ((this.#places[middle] ?? 0) < position) low = middle + 1
      else high = middle
    }
    return low
  }

  #peerAt(place: number): PeerId {
    return this.peers[(this.#places.at(place % this.#places.length) ?? 0) % INDEX_RANGE] ?? ''
  }
}
