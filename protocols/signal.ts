import type { Cancel } from './environment.js'

/** One kind of event that others can listen for. */
export class Signal<Value = void> {
  readonly #listeners = new Set<(value: Value) => void>()

  on(listener: (value: Value) => void): Cancel {
    this.#listeners.add(listener)
    return () => void this.#listeners.delete(listener)
  }

  emit(value: Value): void {
    for (const listener of [...this.#listeners]) listener(value)
  }
}
