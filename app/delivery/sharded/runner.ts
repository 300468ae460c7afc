import type { Clock } from '../../../protocols/environment.js'
import type { Outline, Wants } from '../paths/outline.js'
import { type Subscription, subscriptionOf } from '../paths/subscription.js'
import { SubscriptionIndex } from '../paths/subscription-index.js'
import type { Executor } from './executor.js'
import { type Member, START_KEY } from './fragment.js'
import { type Census, MAX_BUDGET_MS, type Target } from './messages.js'
import { Tally } from './tally.js'
import { Roster, type Word, wordOf } from './word.js'

export const EXECUTIONS = ['recursive', 'iterative'] as const
export type Execution = (typeof EXECUTIONS)[number]

const MAX_ITERATIVE_MS = 120_000

export interface Run {
  /** Nothing if the run could not start or finish. */
  readonly word: Word | undefined
  /** Whether another run could do better: a peer did not answer, or the outline lacked fields that `wants` now has. */
  readonly isCut: boolean
}

interface Stop {
  readonly target: Target
  readonly hops: number
  readonly parent: Stop | undefined
}

/** The publisher's side of a run. */
export class Runner {
  readonly #executor: Executor
  readonly #execution: Execution
  readonly #clock: Clock
  #known = { roster: new Roster([]), wants: 0 }

  constructor(executor: Executor, execution: Execution, clock: Clock) {
    this.#executor = executor
    this.#execution = execution
    this.#clock = clock
  }

  /** The fields that the group's filters read, as of the last run. */
  get wants(): Wants {
    return this.#known.wants
  }

  /** `wants` are those that the outline was made with. */
  async run(outline: Outline, wants: Wants, isUrgent: boolean): Promise<Run> {
    const tally = new Tally()
    let known = this.#known
    const isRecursive = this.#execution === 'recursive'
    const target = { key: START_KEY, contexts: [0], digest: known.roster.digest, wants }
    const errand = { outline, tally, isRecursive, isUrgent, hops: 0, budget: MAX_BUDGET_MS }
    const receipt = (await this.#executor.visit([target], errand)).get(target)
    if (receipt?.census) known = this.#learn(receipt.census)
    const start = { target: { ...target, digest: known.roster.digest }, hops: 0, parent: undefined }
    const isWhole =
      receipt &&
      (known.wants & ~wants) === 0 &&
      (isRecursive || (await this.#iterate(outline, start, receipt.onward, tally)))
    if (!isWhole) return { word: undefined, isCut: true }
    const passed = new Set([...tally.passed, ...membersMeetingConditions(outline, tally)])
    const word = wordOf(known.roster, ({ member }) =>
      passed.has(member) ? 'wanted' : tally.doubted.has(member) ? 'unknown' : 'unwanted',
    )
    return { word, isCut: tally.isCut }
  }

  #learn({ signatures, wants }: Census): { roster: Roster; wants: Wants } {
    const roster = new Roster(signatures)
    if (roster.digest !== this.#known.roster.digest) this.#known = { roster, wants }
    return this.#known
  }

  /** Goes through the outline in document order, visiting the fragments that each node makes active. Says if it got through. */
  async #iterate(outline: Outline, start: Stop, first: readonly Target[], tally: Tally): Promise<boolean> {
    const deadline = this.#clock.elapsed() + MAX_ITERATIVE_MS
    const agenda = outline.map(() => new Map<string, Stop>())
    const schedule = (targets: readonly Target[], parent: Stop): void => {
      for (const target of targets)
        for (const node of target.contexts)
          agenda[node]?.set(target.key, { target: { ...target, contexts: [node] }, hops: parent.hops + 1, parent })
    }
    schedule(first, start)
    for (const due of agenda) {
      while (due.size > 0) {
        const stops = [...due.values()]
        due.clear()
        const hops = Math.max(...stops.map((stop) => stop.hops))
        const errand = { outline, tally, isRecursive: false, hops, budget: MAX_BUDGET_MS }
        const receipts = await this.#executor.visit(
          stops.map(({ target }) => target),
          errand,
        )
        const unsure = new Set<Stop>()
        for (const stop of stops) {
          const receipt = receipts.get(stop.target)
          if (receipt && !receipt.census) schedule(receipt.onward, stop)
          else if (stop.parent) unsure.add(stop.parent)
        }
        // Only the fragment before knows whose entries are missing, so that one is left to go on by itself.
        const again = await this.#executor.visit(
          Array.from(unsure, ({ target }) => target),
          { ...errand, isRecursive: true, hops: hops - 1 },
        )
        const isVouchedFor = ({ target }: Stop): boolean => again.has(target) && !again.get(target)?.census
        if (![...unsure].every(isVouchedFor) || this.#clock.elapsed() > deadline) return false
      }
    }
    return true
  }
}

/** A subscription's further paths start at the top of the document, of which only the publisher has the whole outline. */
function membersMeetingConditions(outline: Outline, { conditions }: Tally): Member[] {
  const index = new SubscriptionIndex<Subscription & { member: Member }>()
  for (const [at, { member, rest }] of conditions.entries())
    index.add({ paths: subscriptionOf(rest).paths, key: String(at), member })
  const members: Member[] = []
  index.some(outline, ({ member }) => {
    members.push(member)
    return false
  })
  return members
}
