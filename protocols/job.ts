import { type Cancel, type Clock, type Environment, ignore } from './environment.js'
import { ProtocolError } from './errors.js'

const FIRST_RETRY_MS = 250
const LONGEST_RETRY_MS = 15_000
const STEPS_PER_SLICE = 256

/** Gives the delay until it should run again, or nothing to wait until it is asked. */
type Work = () => number | undefined | Promise<number | undefined>

/** Background work that never overlaps itself, runs once however often it is asked for, and is retried if it fails. */
export class Job {
  readonly #environment: Environment
  readonly #name: string
  readonly #work: Work
  #dueAt = Infinity
  #cancel: Cancel | undefined
  #isRunning = false
  #isStopped = false
  #failures = 0

  constructor(environment: Environment, name: string, work: Work) {
    this.#environment = environment
    this.#name = name
    this.#work = work
  }

  /** Runs the work after `delay`, unless it is due sooner already. */
  soon(delay = 0): void {
    const dueAt = this.#environment.clock.elapsed() + delay
    if (this.#isStopped || dueAt >= this.#dueAt) return
    this.#dueAt = dueAt
    if (!this.#isRunning) this.#arm()
  }

  stop(): void {
    this.#isStopped = true
    this.#cancel?.()
  }

  #arm(): void {
    const { clock } = this.#environment
    this.#cancel?.()
    this.#cancel = clock.after(this.#dueAt - clock.elapsed(), () => void this.#run())
  }

  async #run(): Promise<void> {
    this.#dueAt = Infinity
    this.#isRunning = true
    try {
      const next = await this.#work()
      this.#failures = 0
      if (next !== undefined) this.soon(next)
    } catch (error) {
      if (!this.#isStopped) report(this.#environment, this.#name, error)
      this.soon(Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** this.#failures++))
    }
    this.#isRunning = false
    if (!this.#isStopped && this.#dueAt < Infinity) this.#arm()
  }
}

/** Logs a failure of background work: quietly if a peer caused it, loudly if we did. */
export function report({ log }: Environment, task: string, error: unknown): void {
  if (error instanceof ProtocolError) log.debug({ task, code: error.code, reason: error.message }, 'a peer failed us')
  else log.error({ task, err: error }, 'background work failed')
}

/**
 * The first of several attempts to succeed. Each starts when the one before has failed or has had `headStart`
 * milliseconds. If all fail, so does this, with the first one's error.
 */
export function firstSuccess<T>(attempts: readonly (() => Promise<T>)[], headStart: number, clock: Clock): Promise<T> {
  return new Promise((resolve, reject) => {
    const errors: unknown[] = []
    let started = 0
    let failed = 0
    let isSettled = false
    let cancel: Cancel | undefined
    const startNext = (): void => {
      cancel?.()
      const at = started
      const attempt = attempts[at]
      if (!attempt || isSettled) return
      if (++started < attempts.length) cancel = clock.after(headStart, startNext)
      attempt().then(
        (value) => {
          isSettled = true
          cancel?.()
          resolve(value)
        },
        (error: unknown) => {
          errors[at] = error
          if (++failed === attempts.length) reject(errors[0])
          else startNext()
        },
      )
    }
    startNext()
  })
}

/** What `work` gives, or nothing if it takes longer than `milliseconds`. */
export async function within<T>(work: Promise<T>, milliseconds: number, clock: Clock): Promise<T | undefined> {
  let cancel: Cancel | undefined
  const deadline = new Promise<undefined>((resolve) => {
    cancel = clock.after(milliseconds, () => resolve(undefined))
  })
  return Promise.race([work, deadline]).finally(cancel)
}

/** Runs tasks one after another, whether or not those before have failed. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve()

  take<T>(task: () => Promise<T>): Promise<T> {
    const result = this.#last.then(task)
    this.#last = result.catch(ignore)
    return result
  }
}

/** Long work that yields after each small step. */
export type Chore = Generator<undefined, void>

/** Does a chore to its end, letting other work run now and then. */
export async function inSlices(chore: Chore, clock: Clock): Promise<void> {
  let steps = 0
  for (const _ of chore)
    if (++steps % STEPS_PER_SLICE === 0) await new Promise<void>((resolve) => clock.after(0, resolve))
}
