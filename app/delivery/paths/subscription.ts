import type { ValueTest } from './value-test.js'

// What travels in place of a filter. It is simple enough for covering and merging to be exact, and never narrower than
// the filter, which runs in full where the document arrives.

export const ANY = '*'
export const OWN_VALUE = ''
export const TEXT_NODES = 'text()'

export const MAX_STEPS = 12
export const MAX_PATHS = 4
export const MAX_NAME_LENGTH = 64
export const MAX_CONSTANT_LENGTH = 256

export interface Step {
  /** A local name, or `ANY`. */
  readonly name: string
  /** Whether `//` leads to it. */
  readonly isDeep: boolean
}

/** Steps from the top of a document to an element. With no steps, every document has it. */
export interface Path {
  readonly steps: readonly Step[]
  /** What that element must have: `OWN_VALUE`, `TEXT_NODES`, or `@` and an attribute's local name. */
  readonly field: string
  readonly test: ValueTest | undefined
}

/** Wants the documents that have all of its paths. */
export interface Subscription {
  /** The most telling first. */
  readonly paths: readonly [Path, ...Path[]]
  /** Equal for equal subscriptions. */
  readonly key: string
}

export function pathOf(steps: readonly Step[]): Path {
  return { steps, field: OWN_VALUE, test: undefined }
}

export function subscriptionOf([first = pathOf([]), ...rest]: readonly Path[]): Subscription {
  return { paths: [first, ...rest], key: [first, ...rest].map(pathText).join('\n') }
}

export const EVERYTHING = subscriptionOf([])

/** Whether it asks for more than that its last element is there. */
export function readsField({ field, test }: Path): boolean {
  return field !== OWN_VALUE || test !== undefined
}

export function stepsText(steps: readonly Step[]): string {
  return steps.map(({ name, isDeep }) => (isDeep ? '//' : '/') + name).join('')
}

export function pathText(path: Path): string {
  const { steps, field, test } = path
  const tested = test ? ` ${test.test} ${JSON.stringify('needle' in test ? test.needle : test.value)}` : ''
  return readsField(path) ? `${stepsText(steps)} ${field || '.'}${tested}` : stepsText(steps)
}
