import { setImmediate as nextTurn } from 'node:timers/promises'

/** Simulated time, in whole milliseconds. It jumps from one event to the next. */
export class Time {
  now = 0
  #due = new Map<number, { callback?: () => void }[]>()
  /** A binary heap of the keys of `#due`. */
  #moments: number[] = []

  after(delay: number, callback: () => void) {
    const moment = this.now + Math.max(0, Math.ceil(delay))
    const event: { callback?: () => void } = { callback }
    const events = this.#due.get(moment)
    if (events) events.push(event)
    else {
      this.#due.set(moment, [event])
      this.#push(moment)
    }
    return () => {
      event.callback = undefined
    }
  }

  /** Runs until `isDone`, checked every `step`, or until `limit` has passed. Says whether it got done. */
  async until(isDone: () => boolean, limit = 600_000, step = 100) {
    for (const end = this.now + limit; !isDone(); await this.run(step)) if (this.now >= end) return false
    return true
  }

  /** Runs until the promise settles, and gives its value. */
  async finish<T>(promise: Promise<T>) {
    let isSettled = false
    const watched = promise.finally(() => {
      isSettled = true
    })
    watched.catch(() => {})
    if (!(await this.until(() => isSettled, 600_000, 10))) throw new Error('the promise never settled')
    return watched
  }

  async run(duration: number) {
    const end = this.now + duration
    await nextTurn()
    for (let spins = 0; this.#moments[0] <= end; spins++) {
      const moment = this.#pop()
      if (moment > this.now) spins = 0
      if (spins > 100_000) throw new Error('work keeps scheduling itself, and time stands still')
      this.now = moment
      const events = this.#due.get(moment)
      this.#due.delete(moment)
      for (const event of events) event.callback?.()
      // Lets every promise chain that the events started run to its next wait.
      await nextTurn()
    }
    this.now = end
  }

  #push(moment: number) {
    const heap = this.#moments
    let at = heap.length
    for (; at > 0 && heap[(at - 1) >> 1] > moment; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1]
    heap[at] = moment
  }

  #pop() {
    const heap = this.#moments
    const [first] = heap
    const last = heap.pop()
    let at = 0
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (heap[child + 1] < heap[child]) child++
      if (heap[child] >= last) break
      heap[at] = heap[child]
      at = child
    }
    if (heap.length > 0) heap[at] = last
    return first
  }
}
