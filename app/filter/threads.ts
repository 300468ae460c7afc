import { createRequire } from 'node:module'
import { parentPort, type ResourceLimits, Worker } from 'node:worker_threads'
import { type ErrorReport, errorFrom, reportOf, XShareError } from '../errors.js'

type Reply = { value: unknown } | { error: ErrorReport }
type Methods<Service> = {
  [Name in keyof Service]: Service[Name] extends (...args: never[]) => unknown ? Service[Name] : never
}

/** An object in a worker thread. Its methods run in the order that they are called. */
export class Thread<Service> {
  readonly #worker: Worker
  readonly #waiting: { resolve(value: never): void; reject(error: unknown): void }[] = []
  #failure: Error | undefined

  /** `entry` is one of package.json's `imports`, so that it is the compiled file even when this one is not. */
  constructor(entry: string, resourceLimits?: ResourceLimits) {
    // A worker would inherit flags such as --input-type, which keep it from starting.
    this.#worker = new Worker(createRequire(import.meta.url).resolve(entry), { execArgv: [], resourceLimits })
    this.#worker.on('message', (reply: Reply) => {
      const caller = this.#waiting.shift()
      if (this.#waiting.length === 0) this.#worker.unref()
      if ('error' in reply) caller?.reject(errorFrom(reply.error))
      else caller?.resolve(reply.value as never)
    })
    this.#worker.on('error', (error: Error) => this.#fail(error))
    this.#worker.on('exit', () => this.#fail(new XShareError('INTERNAL', 'the worker thread has ended')))
  }

  /** Calls that have not been answered. */
  get load(): number {
    return this.#waiting.length
  }

  get isAlive(): boolean {
    return this.#failure === undefined
  }

  call<Name extends keyof Service>(
    method: Name,
    ...args: Parameters<Methods<Service>[Name]>
  ): Promise<ReturnType<Methods<Service>[Name]>> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure
      this.#worker.postMessage([method, args])
      this.#worker.ref()
      this.#waiting.push({ resolve, reject })
    })
  }

  async end(): Promise<void> {
    await this.#worker.terminate()
  }

  #fail(error: Error): void {
    this.#failure ??= error
    for (const { reject } of this.#waiting.splice(0)) reject(this.#failure)
  }
}

/** The other end of a `Thread`. */
export function serveThread(service: object): void {
  parentPort?.on('message', ([method, args]: [string, unknown[]]) => {
    try {
      parentPort?.postMessage({ value: Reflect.apply(Reflect.get(service, method), service, args) } satisfies Reply)
    } catch (error) {
      parentPort?.postMessage({ error: reportOf(error) } satisfies Reply)
    }
  })
}

/** A message takes the whole buffer behind a view along, which for a small Buffer is a shared pool. */
export function compact<Data>(data: Data): Data | Uint8Array {
  return data instanceof Uint8Array && data.length < data.buffer.byteLength ? new Uint8Array(data) : data
}
