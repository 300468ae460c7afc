import type { NodeIndex } from '../xpath/node-index.js'
import { withRoom } from './flat.js'
import type { Plan } from './pattern.js'

/**
 * An algorithm for running many filters on a document. It knows each filter by a slot number, and never forgets one:
 * the engine passes over those that were removed, and starts a new matcher when they are many.
 */
export interface Matcher {
  add(slot: number, plan: Plan): void
  match(index: NodeIndex, verdicts: Verdicts): void
}

/** `maybe` leaves the last word to the evaluator. */
export const Verdict = { no: 0, maybe: 1, yes: 2 } as const

/** What a matcher has found in one document. A slot may be reported many times, and keeps its best verdict. */
export class Verdicts {
  /** The first `count` are those reported. */
  slots: Int32Array = new Int32Array(0)
  count = 0
  #bySlot = new Uint8Array(0)

  clear(slotCount: number): void {
    for (let at = 0; at < this.count; at++) this.#bySlot[this.slots[at] ?? 0] = Verdict.no
    this.count = 0
    this.slots = withRoom(this.slots, slotCount)
    if (this.#bySlot.length < slotCount) this.#bySlot = new Uint8Array(this.slots.length)
  }

  of(slot: number): number {
    return this.#bySlot[slot] ?? Verdict.no
  }

  report(slot: number, verdict: number): void {
    const earlier = this.of(slot)
    if (verdict <= earlier) return
    if (earlier === Verdict.no) this.slots[this.count++] = slot
    this.#bySlot[slot] = verdict
  }
}
