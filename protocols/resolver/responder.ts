import type { PeerId } from '../endpoint/transport.js'
import type { Cancel, Environment } from '../environment.js'
import { ProtocolError } from '../errors.js'
import type { Frame } from './link.js'

/** What one peer may ask of another: a steady rate, after a burst. Requests beyond it wait their turn. */
export const REQUESTS_PER_SECOND = 10_000
export const REQUEST_BURST = 1000
/** A request counts once more for each of these in it and in its answer, which caps bytes as well. */
const BYTES_PER_REQUEST = 16 * 1024

export type Serve<From> = (name: string, body: Uint8Array, from: From) => Uint8Array | Promise<Uint8Array>

interface ResponderParts {
  peer: PeerId
  serve(name: string, body: Uint8Array): Uint8Array | Promise<Uint8Array>
  send(frame: Frame): boolean
}

/** Answers one peer's requests in order, no faster than the rate limit, and only while that peer reads the answers. */
export class Responder {
  readonly #environment: Environment
  readonly #parts: ResponderParts
  readonly #queue: Frame[] = []
  #working = 0
  #allowance = REQUEST_BURST
  #refilledAt = 0
  #isBlocked = false
  #isStopped = false
  #cancelWait: Cancel | undefined

  constructor(environment: Environment, parts: ResponderParts) {
    this.#environment = environment
    this.#parts = parts
  }

  /** Requests taken and not yet answered. */
  get load(): number {
    return this.#queue.length + this.#working
  }

  get isWorking(): boolean {
    return this.#working > 0
  }

  take(request: Frame): void {
    this.#queue.push(request)
    this.#work()
  }

  resume(): void {
    this.#isBlocked = false
    this.#work()
  }

  stop(): void {
    this.#isStopped = true
    this.#cancelWait?.()
  }

  #work(): void {
    const { clock } = this.#environment
    const now = clock.elapsed()
    this.#allowance = Math.min(REQUEST_BURST, this.#allowance + ((now - this.#refilledAt) * REQUESTS_PER_SECOND) / 1000)
    this.#refilledAt = now
    while (!this.#isBlocked && !this.#isStopped && !this.#cancelWait) {
      if (this.#allowance < 0 && this.#queue.length > 0) {
        this.#cancelWait = clock.after(Math.ceil((-this.#allowance * 1000) / REQUESTS_PER_SECOND), () => {
          this.#cancelWait = undefined
          this.#work()
        })
        return
      }
      const request = this.#queue.shift()
      if (!request) return
      this.#allowance -= 1 + request.body.length / BYTES_PER_REQUEST
      this.#serve(request)
    }
  }

  #serve(request: Frame): void {
    const answer = (body: Uint8Array): void => this.#reply({ kind: 'response', id: request.id, label: '', body })
    const refuse = (error: unknown): void => this.#refuse(request, error)
    this.#working++
    try {
      const result = this.#parts.serve(request.label, request.body)
      if (result instanceof Promise) result.then(answer, refuse)
      else answer(result)
    } catch (error) {
      refuse(error)
    }
  }

  #refuse({ id, label: query }: Frame, error: unknown): void {
    const { log } = this.#environment
    const { peer } = this.#parts
    const isOurs = !(error instanceof ProtocolError)
    if (isOurs && !this.#isStopped) log.error({ peer, query, err: error }, 'could not answer a request')
    if (!isOurs && error.code === 'MALFORMED') log.warn({ peer, query, reason: error.message }, 'dropped a request')
    // Our own failures may mention paths or data, so they stay here.
    const label = isOurs ? 'internal error' : error.message.slice(0, 200)
    this.#reply({ kind: 'refusal', id, label, body: new Uint8Array() })
  }

  #reply(frame: Frame): void {
    this.#working--
    this.#allowance -= frame.body.length / BYTES_PER_REQUEST
    if (!this.#isStopped && !this.#parts.send(frame)) this.#isBlocked = true
  }
}
