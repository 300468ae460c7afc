import { Compiled } from './compiled.js'
import type { Fabric } from './fabric.js'
import { MAX_WIDTH, type Visit } from './messages.js'

/** A fragment is compiled anew after this long, which is also when a copy that has cooled is let go. */
const KEEP_MS = 60_000
/** A borrowed copy that is not what a visitor expects is fetched again, but no more often than this. */
const REFETCH_MS = 1000
/** Roughly the memory that compiled fragments may take. */
const MAX_COST = 256 * 1024 * 1024
const COST_PER_FRAGMENT = 4096
const COST_PER_BYTE = 16
/** Visits count toward a fragment's heat for about this long. */
const HEAT_MS = 5000

interface Slot {
  readonly fragment: Promise<Compiled>
  readonly madeAt: number
  readonly isBorrowed: boolean
  cost: number
  heat: number
  visitedAt: number
}

/** The fragments that this peer runs: its own, and copies of hot ones whose load it shares. */
export class Shelf {
  /** Visits since the start. */
  load = 0
  readonly #fabric: Fabric
  /** The oldest first. */
  readonly #slots = new Map<string, Slot>()
  #cost = 0

  constructor(fabric: Fabric) {
    this.#fabric = fabric
  }

  /** The fragment, and among how many peers its visits should be spread. */
  async open({ key, digest, width }: Visit): Promise<{ fragment: Compiled; width: number }> {
    const now = this.#fabric.environment.clock.elapsed()
    this.load++
    let slot = this.#slots.get(key)
    if (!slot || now - slot.madeAt >= KEEP_MS) slot = this.#fill(key, now)
    else if (slot.isBorrowed && now - slot.madeAt >= REFETCH_MS && (await slot.fragment).digest !== digest)
      slot = this.#slots.get(key) === slot ? this.#fill(key, now) : (this.#slots.get(key) ?? slot)
    // A visitor that picks among several peers stands for as many visits, so each of them knows the whole heat.
    slot.heat = slot.heat * Math.exp((slot.visitedAt - now) / HEAT_MS) + width
    slot.visitedAt = now
    const wanted = Math.ceil((slot.heat * 1000) / HEAT_MS / this.#fabric.hotVisits)
    return { fragment: await slot.fragment, width: Math.min(MAX_WIDTH, wanted) }
  }

  forget(key: string): void {
    this.#cost -= this.#slots.get(key)?.cost ?? 0
    this.#slots.delete(key)
  }

  /** Lets go of what is too old or too much. */
  tidy(): void {
    const now = this.#fabric.environment.clock.elapsed()
    for (const [key, { madeAt }] of this.#slots) {
      if (now - madeAt < KEEP_MS && this.#cost <= MAX_COST) return
      this.forget(key)
    }
  }

  #fill(key: string, now: number): Slot {
    const fabric = this.#fabric
    const { heat = 0, visitedAt = now } = this.#slots.get(key) ?? {}
    this.forget(key)
    if (this.#cost > MAX_COST) this.tidy()
    const isBorrowed = !fabric.ring().holders(key).includes(fabric.self)
    const entries = isBorrowed ? fabric.borrow(key) : Promise.resolve([...fabric.held(key)])
    const fragment = entries.then((stored) => {
      const compiled = new Compiled(key, stored)
      slot.cost = COST_PER_FRAGMENT + COST_PER_BYTE * compiled.bytes
      if (this.#slots.get(key) === slot) this.#cost += slot.cost
      return compiled
    })
    const slot: Slot = { fragment, madeAt: now, isBorrowed, cost: 0, heat, visitedAt }
    this.#slots.set(key, slot)
    return slot
  }
}
