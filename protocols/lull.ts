import type { Clock } from './environment.js'

/** Tells background work how long to give way to more urgent work: until that pauses, but not for ever. */
export class Lull {
  readonly #clock: Clock
  readonly #longestWait: number
  #quietAt = -Infinity
  #deadline: number | undefined

  constructor(clock: Clock, longestWait: number) {
    this.#clock = clock
    this.#longestWait = longestWait
  }

  /** In milliseconds; 0 when the work may go ahead. */
  get remaining(): number {
    return Math.max(0, Math.min(this.#quietAt, this.#deadline ?? -Infinity) - this.#clock.elapsed())
  }

  /** There is more background work, and it should wait for a pause of this length. */
  start(pause: number): void {
    this.#deadline ??= this.#clock.elapsed() + this.#longestWait
    this.prolong(pause)
  }

  prolong(pause: number): void {
    this.#quietAt = Math.max(this.#quietAt, this.#clock.elapsed() + pause)
  }

  /** The background work is all done. */
  end(): void {
    this.#deadline = undefined
  }
}
