import type { Cancel } from '../environment.js'
import type { Link } from '../resolver/link.js'
import { Signal } from '../signal.js'

/**
 * The links with a lease on them, held or granted. They are the group's overlay: whatever all members must hear travels
 * over these and no others.
 */
export class Neighbours implements Iterable<Link> {
  readonly added = new Signal<Link>()
  readonly removed = new Signal<Link>()
  readonly #leases = new Map<Link, number>()

  get size(): number {
    return this.#leases.size
  }

  has(link: Link): boolean {
    return this.#leases.has(link)
  }

  [Symbol.iterator](): Iterator<Link> {
    return this.#leases.keys()
  }

  /** Counts one lease on the link until it is cancelled or the link closes, and then calls `ended`. */
  bond(link: Link, ended: () => void): Cancel {
    const release = link.hold()
    let isBonded = true
    const end = (): void => {
      if (!isBonded) return
      isBonded = false
      release()
      unwatch()
      const left = (this.#leases.get(link) ?? 1) - 1
      if (left > 0) this.#leases.set(link, left)
      else this.#leases.delete(link)
      ended()
      if (left === 0) this.removed.emit(link)
    }
    const unwatch = link.closed.on(end)
    const before = this.#leases.get(link) ?? 0
    this.#leases.set(link, before + 1)
    if (before === 0) this.added.emit(link)
    return end
  }
}
