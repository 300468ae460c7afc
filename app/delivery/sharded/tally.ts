import { pathText } from '../paths/subscription.js'
import type { Member } from './fragment.js'
import { type Condition, type Findings, MAX_CONDITIONS, MAX_MEMBERS } from './messages.js'

const MAX_CONDITIONS_PER_MEMBER = 64

/** Gathers what a run, or one branch of it, has found. */
export class Tally {
  readonly passed = new Set<Member>()
  readonly doubted = new Set<Member>()
  isCut = false
  readonly #conditions = new Map<Member, Map<string, Condition>>()
  #conditionCount = 0

  /** Nothing when there are too many members to list. */
  get findings(): Findings | undefined {
    if (Math.max(this.passed.size, this.doubted.size) > MAX_MEMBERS) return undefined
    return { passed: [...this.passed], doubted: [...this.doubted], isCut: this.isCut, conditions: this.conditions }
  }

  get conditions(): Condition[] {
    return [...this.#conditions].flatMap(([member, own]) => (this.passed.has(member) ? [] : [...own.values()]))
  }

  accept(condition: Condition): void {
    const { member, rest } = condition
    if (this.passed.has(member)) return
    const own = rest.length > 0 ? (this.#conditions.get(member) ?? new Map<string, Condition>()) : undefined
    if (!own || own.size === MAX_CONDITIONS_PER_MEMBER || this.#conditionCount === MAX_CONDITIONS) {
      this.passed.add(member)
      return
    }
    const before = own.size
    this.#conditions.set(member, own.set(rest.map(pathText).join('\n'), condition))
    this.#conditionCount += own.size - before
  }

  add({ passed, conditions, doubted, isCut }: Findings): void {
    for (const member of passed) this.passed.add(member)
    for (const condition of conditions) this.accept(condition)
    for (const member of doubted) this.doubted.add(member)
    this.isCut ||= isCut
  }
}
