import { availableParallelism } from 'node:os'
import { attempt, errorFrom, XShareError } from '../errors.js'
import type { XmlInput } from '../xml/document.js'
import type { Row } from '../xpath/ret.js'
import type { BatchService, Outcome } from './batch-worker.js'
import type { FilterEngine, FilterId, MatchResult } from './engine.js'
import { compact, Thread } from './threads.js'

const MAX_DEFAULT_WORKERS = 8
/** Each worker has to load the filters, so they start only after this much matching, and more for many filters. */
const WARM_UP_MS = 300
const WARM_UP_MS_PER_FILTER = 0.01
const CHUNK_DOCUMENTS = 64
const CHUNK_BYTES = 256 * 1024
const CHUNKS_PER_WORKER = 3

export type BatchInput = XmlInput | { xml: XmlInput; encoding?: string }

export interface BatchOptions {
  /** How many threads to use from the start, or 0 for none. By default one for each core, once the batch proves long. */
  workers?: number
  /** Extract the rows on the threads too. Otherwise `ret()` has to read the document again. */
  rows?: boolean
}

type Result<Id extends FilterId> = MatchResult<Id> | XShareError

function documentOf(input: BatchInput): { xml: XmlInput; encoding?: string } {
  return typeof input === 'object' && input !== null && 'xml' in input ? input : { xml: input }
}

export async function* matchBatch<Id extends FilterId, Input extends BatchInput>(
  engine: FilterEngine<Id>,
  inputs: Iterable<Input> | AsyncIterable<Input>,
  { workers, rows = false }: BatchOptions,
): AsyncGenerator<[Input, Result<Id>]> {
  if (workers !== undefined && !(Number.isInteger(workers) && workers >= 0))
    throw new XShareError('USAGE', 'workers must be a whole number')
  const count = workers ?? Math.min(MAX_DEFAULT_WORKERS, availableParallelism())
  let patience = workers ? 0 : count > 1 ? WARM_UP_MS + WARM_UP_MS_PER_FILTER * engine.queries.slotCount : Infinity
  let crew: Crew<Id> | undefined
  const underWay: Promise<Iterable<[Input, Result<Id>]>>[] = []
  let chunk: Input[] = []
  let bytes = 0
  try {
    for await (const input of inputs) {
      const { xml, encoding } = documentOf(input)
      if (patience > 0) {
        const startedAt = performance.now()
        const result = attempt(() => engine.match(xml, { encoding }))
        patience -= performance.now() - startedAt
        yield [input, result]
        continue
      }
      crew ??= new Crew(engine, count, rows)
      bytes += xml?.length ?? 0
      if (chunk.push(input) < CHUNK_DOCUMENTS && bytes < CHUNK_BYTES) continue
      underWay.push(crew.match(chunk))
      chunk = []
      bytes = 0
      if (underWay.length >= CHUNKS_PER_WORKER * count) yield* (await underWay.shift()) ?? []
    }
    if (crew) underWay.push(crew.match(chunk))
    for (const results of underWay) yield* await results
  } finally {
    await crew?.end()
  }
}

/** Threads that each have a copy of an engine's filters. */
class Crew<Id extends FilterId> {
  readonly #engine: FilterEngine<Id>
  readonly #ids: Id[]
  readonly #threads: Thread<BatchService>[]
  readonly #withRows: boolean

  constructor(engine: FilterEngine<Id>, count: number, withRows: boolean) {
    const queries = [...engine.queries.all.values()]
    const xpaths = queries.map(({ xpath }) => xpath)
    const namespaces = new Map(
      queries.flatMap((query, place) => (query.namespaces ? [[place, query.namespaces] as const] : [])),
    )
    this.#engine = engine
    this.#withRows = withRows
    this.#ids = [...engine.queries.all.keys()]
    this.#threads = Array.from({ length: count }, () => new Thread<BatchService>('#batch-worker'))
    // A thread that fails here fails its first chunk too.
    for (const thread of this.#threads) thread.call('load', engine.options, xpaths, namespaces).catch(() => undefined)
  }

  match<Input extends BatchInput>(inputs: readonly Input[]): Promise<Iterable<[Input, Result<Id>]>> {
    const thread = this.#threads.reduce((a, b) => (b.load < a.load ? b : a))
    const documents = inputs.map(documentOf).map(({ xml, encoding }) => ({ xml: compact(xml), encoding }))
    const results = thread
      .call('match', documents, this.#withRows)
      .then((outcomes) => this.#resultsOf(outcomes, inputs))
    // Chunks are awaited in order, and a later one must not count as unhandled meanwhile.
    results.catch(() => undefined)
    return results
  }

  async end(): Promise<void> {
    await Promise.all(this.#threads.map((thread) => thread.end()))
  }

  /** One at a time, so that the lists of ids die young rather than being copied by every collection. */
  *#resultsOf<Input extends BatchInput>(
    outcomes: readonly Outcome[],
    inputs: readonly Input[],
  ): Generator<[Input, Result<Id>]> {
    for (const [at, input] of inputs.entries()) {
      const outcome = outcomes[at]
      if (outcome) yield [input, this.#resultOf(outcome, input)]
    }
  }

  #resultOf(outcome: Outcome, input: BatchInput): Result<Id> {
    if ('error' in outcome) return errorFrom(outcome.error)
    const idAt = (place: number): Id => this.#ids[place] as Id
    const ids = new Array<Id>(outcome.places.length)
    for (let at = 0; at < ids.length; at++) ids[at] = idAt(outcome.places[at] ?? 0)
    const rows = new Map(Array.from(outcome.rows, ([place, own]) => [idAt(place), own]))
    let again: MatchResult<Id> | undefined
    const ret = (id: Id): Row[] => {
      if (!this.#withRows) {
        const { xml, encoding } = documentOf(input)
        again ??= this.#engine.match(xml, { encoding })
        return again.ret(id)
      }
      const own = rows.get(id) ?? []
      if (!Array.isArray(own)) throw errorFrom(own)
      return own
    }
    const errors = outcome.errors.map(([place, error]) => ({ id: idAt(place), error: errorFrom(error) }))
    return { ids, errors, warnings: outcome.warnings, ret }
  }
}
