import { ANY, type Path, readsField, type Step, type Subscription } from './subscription.js'
import { implies } from './value-test.js'

/** Whether every document that `narrow` wants is surely one that `wide` wants. */
export function covers(wide: Subscription, narrow: Subscription): boolean {
  return wide.paths.every((path) => narrow.paths.some((other) => pathCovers(path, other)))
}

export function pathCovers(wide: Path, narrow: Path): boolean {
  if (!isSubsequence(wide.steps, narrow.steps)) return false
  // A document that has a path has every start of it too.
  if (!readsField(wide)) return stepsCover(wide.steps, narrow.steps, true)
  if (wide.field !== narrow.field || (wide.test && !(narrow.test && implies(narrow.test, wide.test)))) return false
  return stepsCover(wide.steps, narrow.steps, false)
}

/** A quick test that most pairs fail. */
function isSubsequence(wide: readonly Step[], narrow: readonly Step[]): boolean {
  let at = 0
  for (const { name } of narrow) if (wide[at]?.name === name || wide[at]?.name === ANY) at++
  return at === wide.length
}

/**
 * Runs `wide` as an automaton, one bit for each state, on all that `narrow` can stand for. A name that `wide` does not
 * mention is always the hardest for it to follow, so only that one is tried for a `*` and within a `//`. This is exact,
 * where the paper's string matching is not: it misses that a `*` may stand on either side of a `//`.
 */
function stepsCover(wide: readonly Step[], narrow: readonly Step[], mayEndEarly: boolean): boolean {
  const final = 1 << wide.length
  const bitsOf = (isSet: (step: Step) => boolean): number =>
    wide.reduce((bits, step, at) => (isSet(step) ? bits | (1 << at) : bits), 0)
  const loops = bitsOf(({ isDeep }) => isDeep) | (mayEndEarly ? final : 0)
  const wildcards = bitsOf(({ name }) => name === ANY)
  const advance = (states: number, fitting: number): number => ((states & fitting) << 1) | (states & loops)

  // One set of states for each way in which `narrow` may have gone so far.
  let ways = [1]
  for (const step of narrow) {
    for (let at = 0; step.isDeep && at < ways.length; at++) {
      const further = advance(ways[at] ?? 0, wildcards)
      if (!ways.includes(further)) ways.push(further)
    }
    const fitting = wildcards | bitsOf(({ name }) => name === step.name)
    ways = ways.map((states) => advance(states, fitting))
    if (ways.includes(0)) return false
  }
  return ways.every((states) => (states & final) !== 0)
}
