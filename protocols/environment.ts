import { randomBytes } from 'node:crypto'

export type Cancel = () => void

export interface Clock {
  /** Milliseconds since 1970. Peers disagree about it, so it is never compared between them. */
  now(): number
  /** Milliseconds on a clock that never jumps. */
  elapsed(): number
  after(milliseconds: number, callback: () => void): Cancel
}

export interface Random {
  bytes(count: number): Uint8Array
  /** From 0 up to, but not including, 1. */
  fraction(): number
}

/** The part of pino's interface that XShare uses. */
export interface Logger {
  debug(fields: object, message: string): void
  info(fields: object, message: string): void
  warn(fields: object, message: string): void
  error(fields: object, message: string): void
}

/** Everything from outside that the protocols depend on, besides transport and storage. A simulation supplies its own. */
export interface Environment {
  readonly clock: Clock
  readonly random: Random
  readonly log: Logger
}

const systemClock: Clock = {
  now: (): number => Date.now(),
  elapsed: (): number => performance.now(),
  after(milliseconds: number, callback: () => void): Cancel {
    if (milliseconds <= 0) {
      const immediate = setImmediate(callback)
      return () => clearImmediate(immediate)
    }
    const timer = setTimeout(callback, milliseconds)
    return () => clearTimeout(timer)
  },
}

export function ignore(): void {}

const SILENT: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore }

export function systemEnvironment(log: Logger = SILENT): Environment {
  return { clock: systemClock, random: { bytes: randomBytes, fraction: Math.random }, log }
}

/** Up to `count` of the items, chosen at random. */
export function sample<T>(items: Iterable<T>, count: number, random: Random): T[] {
  const pool = [...items]
  const chosen: T[] = []
  while (chosen.length < count && pool.length > 0) {
    chosen.push(...pool.splice(Math.floor(random.fraction() * pool.length), 1))
  }
  return chosen
}
