/**
 * A state of the shared automaton. The states form a trie over location steps, so filters with a common prefix share
 * it. `//` is an empty transition to a state that loops on any element.
 */
export class State<Output> {
  readonly parent: State<Output> | undefined
  /** The label that leads here. A looping state has none. */
  readonly label: string | undefined
  transitions: Map<string, State<Output>> | undefined
  /** The looping state that `//` leads to from here. */
  deep: State<Output> | undefined
  /** What is reported when a document reaches this state. */
  accepts: Set<Output> | undefined
  #users = 0

  constructor(parent?: State<Output>, label?: string) {
    this.parent = parent
    this.label = label
  }

  get loops(): boolean {
    return this.parent !== undefined && this.label === undefined
  }

  /** The state after one more step, made if it is new. Each call is matched by one `release()` of the result. */
  extend(label: string, isDeep: boolean): State<Output> {
    if (isDeep) {
      this.deep ??= new State(this)
      return this.deep.extend(label, false)
    }
    this.transitions ??= new Map()
    const next = this.transitions.get(label) ?? new State(this, label)
    this.transitions.set(label, next)
    next.#users++
    return next
  }

  release(): void {
    const { parent, label } = this
    if (--this.#users > 0 || !parent || label === undefined) return
    parent.transitions?.delete(label)
    if (parent.loops && parent.parent && parent.transitions?.size === 0) parent.parent.deep = undefined
  }
}

/** The states that are active inside an element with these labels, given those active around it. */
export function advance<Output>(active: readonly State<Output>[], labels: readonly string[]): State<Output>[] {
  const next = new Set<State<Output>>()
  for (const state of active) {
    if (state.loops) next.add(state)
    if (!state.transitions) continue
    for (const label of labels) {
      const target = state.transitions.get(label)
      if (target) next.add(target)
      if (target?.deep) next.add(target.deep)
    }
  }
  return [...next]
}
