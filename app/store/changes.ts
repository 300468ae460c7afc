import { Signal } from '../../protocols/signal.js'

export const TOPICS = ['inbox', 'filters', 'documents', 'settings', 'automation'] as const
export type Topic = (typeof TOPICS)[number]

/** Tells watchers which parts of the store have been written to. */
export class Changes {
  /** For work that starts in a later turn of the event loop. It gives nothing when the store closes. */
  readonly noted = new Signal<Topic | undefined>()
  #isClosed = false

  /** Watchers wake in a later microtask, by which time the transaction has ended. */
  note(topic: Topic): void {
    this.noted.emit(topic)
  }

  close(): void {
    this.#isClosed = true
    this.noted.emit(undefined)
  }

  /** Gives every topic at first, and then those that have changed since the watcher last asked. */
  async *watch(signal?: AbortSignal): AsyncGenerator<Topic[]> {
    const changed = new Set<Topic>(TOPICS)
    let wake: (() => void) | undefined
    const poke = (): void => wake?.()
    const unlisten = this.noted.on((topic) => {
      if (topic) changed.add(topic)
      poke()
    })
    signal?.addEventListener('abort', poke)
    try {
      while (!this.#isClosed && !signal?.aborted) {
        const topics = [...changed]
        changed.clear()
        if (topics.length > 0) yield topics
        else {
          await new Promise<void>((resolve) => {
            wake = resolve
          })
        }
      }
    } finally {
      unlisten()
      signal?.removeEventListener('abort', poke)
    }
  }
}
