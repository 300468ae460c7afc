import { append } from '../../../protocols/collections.js'
import { covers } from '../paths/covering.js'
import { ANY, MAX_STEPS, type Step, type Subscription, stepsText, subscriptionOf } from '../paths/subscription.js'
import type { Advertisement } from './advertisement.js'

/** A merger that stands for more paths than this is not judged, and so not made. */
const MAX_INSTANCES = 256
/** One pass judges no more of a rule's proposals than this. */
const MAX_PROPOSALS = 2000
/** The most steps that give way to one `//`. */
const MAX_STEPS_DROPPED = 2

/** One subscription in place of several that differ only in the steps of their first path. */
export interface Merger extends Subscription {
  readonly parts: readonly Subscription[]
  /** The steps that are wider than in the parts. */
  readonly holes: readonly number[]
}

/** Subscriptions whose steps give a rule the same pattern may be merged by it. */
interface Rule {
  patternsOf(steps: readonly Step[]): { pattern: readonly Step[]; hole: number }[]
  /** Whether the parts may also differ in their operators. */
  readonly ignoresOperators: boolean
}

function withWildcard(steps: readonly Step[]): { pattern: Step[]; hole: number }[] {
  return steps.flatMap((step, hole) =>
    step.name === ANY ? [] : { pattern: steps.with(hole, { ...step, name: ANY }), hole },
  )
}

/** The paper's three: differing names become `*`; so, and differing operators `//`; a differing middle becomes `//`. */
export const RULES: readonly Rule[] = [
  { patternsOf: withWildcard, ignoresOperators: false },
  { patternsOf: withWildcard, ignoresOperators: true },
  {
    patternsOf: (steps) =>
      steps.flatMap((step, at) =>
        Array.from({ length: Math.min(at, MAX_STEPS_DROPPED) + 1 }, (_, dropped) => ({
          pattern: [...steps.slice(0, at - dropped), { ...step, isDeep: true }, ...steps.slice(at + 1)],
          hole: at - dropped,
        })),
      ),
    ignoresOperators: false,
  },
]

/** Gathers the mergers that one rule suggests. */
export class Proposals {
  readonly #rule: Rule
  readonly #patterns = new Map<string, { pattern: readonly Step[]; hole: number }>()
  readonly #parts = new Map<string, Subscription[]>()

  constructor(rule: Rule) {
    this.#rule = rule
  }

  consider(subscription: Subscription): void {
    const { steps } = subscription.paths[0]
    const rest = subscription.key.slice(stepsText(steps).length)
    for (const proposal of this.#rule.patternsOf(steps)) {
      const { pattern, hole } = proposal
      const key = `${hole} ${this.#rule.ignoresOperators ? pattern.map(({ name }) => name).join('/') : stepsText(pattern)}${rest}`
      if (this.#parts.get(key)?.length === 1) this.#patterns.set(key, proposal)
      append(this.#parts, key, subscription)
    }
  }

  /** Those with the most parts first, each with just the parts that are still free when its turn comes. */
  *mergers(isFree: (part: Subscription) => boolean): Generator<Merger> {
    const groups = Array.from(this.#patterns, ([key, proposal]) => ({ ...proposal, all: this.#parts.get(key) ?? [] }))
    for (const { pattern, hole, all } of groups.sort((a, b) => b.all.length - a.all.length).slice(0, MAX_PROPOSALS)) {
      const parts = all.filter(isFree)
      if (!parts[0] || parts.length < 2) continue
      const depthsAt = (at: number): Set<boolean> =>
        new Set(
          (this.#rule.ignoresOperators ? parts.map(({ paths }) => paths[0].steps) : [pattern]).map(
            (steps) => steps[at]?.isDeep ?? false,
          ),
        )
      const steps = pattern.map(({ name }, at) => ({ name, isDeep: depthsAt(at).has(true) }))
      const holes = [...pattern.keys()].filter((at) => at === hole || depthsAt(at).size > 1)
      yield { ...withSteps(parts[0], steps), parts, holes }
    }
  }
}

/**
 * Whether the paper's imperfect degree is within the bound: of the advertised paths that the merger's holes stand for,
 * the share that no part wants. At 0, the merger passes no advertised document that its parts would not.
 */
export function isWithinDegree(merger: Merger, advertisement: Advertisement, bound: number): boolean {
  if (advertisement.allowsAnything) return false
  const keys = new Set(merger.parts.map(({ key }) => key))
  let [all, unwanted] = [0, 0]
  for (const instance of instancesOf(merger, advertisement)) {
    if (!instance || ++all > MAX_INSTANCES) return false
    const isWanted = keys.has(instance.key) || merger.parts.some((part) => covers(part, instance))
    if (!isWanted && ++unwanted > bound * MAX_INSTANCES) return false
  }
  return all > 0 && unwanted / all <= bound
}

/** The merger with its holes spelled out, in every way that the advertisement allows. Nothing stands for endless ways. */
function* instancesOf(merger: Merger, advertisement: Advertisement): Generator<Subscription | undefined> {
  const [first, ...rest] = merger.paths
  const open = [{ done: first.steps.slice(0, 0), at: 0 }]
  for (let next = open.pop(); next; next = open.pop()) {
    const { done, at } = next
    const step = first.steps[at]
    if (step && !merger.holes.includes(at)) {
      open.push({ done: [...done, step], at: at + 1 })
      continue
    }
    const steps = [...done, ...first.steps.slice(at)]
    if (!advertisement.overlaps({ paths: [{ ...first, steps }, ...rest] })) continue
    if (!step || steps.length > MAX_STEPS) {
      yield step ? undefined : withSteps(merger, done)
      continue
    }
    for (const name of advertisement.namesAfter([...done, { name: ANY, isDeep: false }])) {
      const further = [...done, { name, isDeep: false }]
      if (step.name === ANY || step.name === name) open.push({ done: further, at: at + 1 })
      if (step.isDeep) open.push({ done: further, at })
    }
  }
}

function withSteps({ paths: [first, ...rest] }: Subscription, steps: readonly Step[]): Subscription {
  return subscriptionOf([{ ...first, steps }, ...rest])
}
