import { type Channel, MAX_FRAME_BYTES, type PeerId } from '../endpoint/transport.js'
import type { Cancel, Environment } from '../environment.js'
import { ProtocolError } from '../errors.js'
import { Signal } from '../signal.js'
import * as wire from '../wire.js'
import type { Query } from './query.js'
import { Responder, type Serve } from './responder.js'

/** Requests that may await an answer. A peer that has more outstanding is breaking the protocol. */
export const MAX_IN_FLIGHT = 64
/** Further requests wait here. */
const MAX_WAITING = 16_384
/** A link is dead when answers are due and nothing at all has come for this long. */
const SILENCE_MS = 15_000
/** However lively the link, no answer may take longer. */
const ANSWER_TIMEOUT_MS = 120_000
/** A link that nothing holds open is closed after this long without a request. */
const IDLE_MS = 20_000

const frameCodec = wire.struct({
  kind: wire.oneOf(['request', 'response', 'refusal']),
  id: wire.uint,
  /** A request's handler, or a refusal's reason. */
  label: wire.text(200),
  body: wire.bytes(MAX_FRAME_BYTES),
})
export type Frame = wire.Decoded<typeof frameCodec>

interface Outgoing {
  readonly frame: Frame
  sentAt: number
  resolve(body: Uint8Array): void
  reject(error: ProtocolError): void
}

/** Requests and answers over a channel whose far end has proved itself a member. */
export class Link {
  readonly peer: PeerId
  readonly run: string
  readonly isRelayed: boolean
  readonly closed = new Signal<ProtocolError>()
  readonly #channel: Channel
  readonly #environment: Environment
  readonly #responder: Responder
  readonly #inFlight = new Map<number, Outgoing>()
  readonly #waiting: Outgoing[] = []
  #nextId = 0
  #holds = 0
  #heardAt: number
  #usedAt: number
  #cancelWatch: Cancel | undefined
  #end: ProtocolError | undefined

  constructor(channel: Channel, run: string, environment: Environment, serve: Serve<Link>) {
    this.peer = channel.remote
    this.run = run
    this.isRelayed = channel.isRelayed
    this.#channel = channel
    this.#environment = environment
    this.#heardAt = environment.clock.elapsed()
    this.#usedAt = this.#heardAt
    this.#responder = new Responder(environment, {
      peer: this.peer,
      serve: (name, body) => serve(name, body, this),
      send: (frame) => channel.send(wire.encode(frameCodec, frame)),
    })
    channel.listen({
      frame: (bytes) => this.#receive(bytes),
      drain: () => this.#responder.resume(),
      close: () => this.close(),
    })
    this.#watch()
  }

  get isOpen(): boolean {
    return this.#end === undefined
  }

  async ask<Request, Response>(query: Query<Request, Response>, request: Request): Promise<Response> {
    if (this.#end) throw this.#end
    if (this.#waiting.length === MAX_WAITING) throw new ProtocolError('TIMEOUT', 'the peer is too far behind')
    const frame: Frame = {
      kind: 'request',
      id: this.#nextId++,
      label: query.name,
      body: wire.encode(query.request, request),
    }
    const body = await new Promise<Uint8Array>((resolve, reject) => {
      this.#waiting.push({ frame, sentAt: 0, resolve, reject })
      this.#sendWaiting()
    })
    try {
      return wire.decode(query.response, body)
    } catch (error) {
      this.#environment.log.warn({ peer: this.peer, query: query.name }, 'dropped an undecodable answer')
      throw error
    }
  }

  /** Keeps the link open while it is idle. */
  hold(): Cancel {
    this.#holds++
    let isHeld = true
    return () => {
      if (isHeld) this.#holds--
      isHeld = false
    }
  }

  close(reason: ProtocolError = new ProtocolError('CLOSED', 'the link has closed')): void {
    if (this.#end) return
    this.#end = reason
    this.#cancelWatch?.()
    this.#responder.stop()
    this.#channel.close()
    this.closed.emit(reason)
    for (const outgoing of [...this.#inFlight.values(), ...this.#waiting.splice(0)]) outgoing.reject(reason)
    this.#inFlight.clear()
  }

  #sendWaiting(): void {
    const now = this.#environment.clock.elapsed()
    this.#usedAt = now
    while (this.#inFlight.size < MAX_IN_FLIGHT) {
      const outgoing = this.#waiting.shift()
      if (!outgoing) return
      outgoing.sentAt = now
      this.#inFlight.set(outgoing.frame.id, outgoing)
      this.#channel.send(wire.encode(frameCodec, outgoing.frame))
    }
  }

  #receive(bytes: Uint8Array): void {
    if (this.#end) return
    const { clock, log } = this.#environment
    this.#heardAt = clock.elapsed()
    let frame: Frame
    try {
      if (bytes.length > MAX_FRAME_BYTES) throw new ProtocolError('MALFORMED', 'a message is over the size limit')
      frame = wire.decode(frameCodec, bytes)
      if (frame.kind === 'request' && this.#responder.load === MAX_IN_FLIGHT) {
        throw new ProtocolError('MALFORMED', 'too many requests at once')
      }
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error
      log.warn({ peer: this.peer, reason: error.message }, 'dropped a message and its link')
      this.close(error)
      return
    }
    if (frame.kind === 'request') {
      this.#usedAt = this.#heardAt
      this.#responder.take(frame)
      return
    }
    const outgoing = this.#inFlight.get(frame.id)
    this.#inFlight.delete(frame.id)
    if (frame.kind === 'response') outgoing?.resolve(frame.body)
    else outgoing?.reject(new ProtocolError('REFUSED', frame.label))
    this.#sendWaiting()
  }

  #watch(): void {
    const { clock } = this.#environment
    const now = clock.elapsed()
    const [oldest] = this.#inFlight.values()
    const answerDue = oldest
      ? Math.min(Math.max(oldest.sentAt, this.#heardAt) + SILENCE_MS, oldest.sentAt + ANSWER_TIMEOUT_MS)
      : now + SILENCE_MS
    const isBusy = oldest !== undefined || this.#holds > 0 || this.#responder.isWorking
    if (answerDue <= now) this.close(new ProtocolError('TIMEOUT', 'the peer has stopped answering'))
    else if (!isBusy && now - this.#usedAt >= IDLE_MS) this.close()
    else this.#cancelWatch = clock.after(Math.max(1, answerDue - now), () => this.#watch())
  }
}
