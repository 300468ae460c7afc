import { batches } from '../../../protocols/collections.js'
import { ignore } from '../../../protocols/environment.js'
import { Job } from '../../../protocols/job.js'
import type { Outline, Wants } from '../../delivery/paths/outline.js'
import { type EngineName, requireEngine } from '../../filter/engines.js'
import { compact, Thread } from '../../filter/threads.js'
import { type Answer, evaluate, type Question } from '../../search/evaluate.js'
import { type BuiltSegment, buildSegment, type SegmentDocument } from '../../search/segment.js'
import type { PeerContext } from '../context.js'
import type { Filters } from '../filters.js'
import { type ActiveFilter, Examiner, type Outcome, type Specimen } from './examiner.js'

/** Little outlives a document, so the default of 48 MB would only make each thread that much larger. */
const YOUNG_HEAP_MB = 12
/** A batch larger than this is divided between threads. */
const CHUNK_BYTES = 512 * 1024
/** Another thread is started when all have had work waiting for this long. */
const PATIENCE_MS = 100
/** All threads but the first end after this long without work. */
const IDLE_MS = 30_000

interface Hand {
  readonly thread: Thread<Examiner>
  isReady: boolean
  /** When it last began work after having had none. */
  busySince: number
}

/**
 * Examines documents off the main thread, so that a heavy one holds up neither the API nor the links. Each thread has
 * all active filters, and hears of every change to them before any later document.
 */
export class Examiners {
  readonly #context: PeerContext
  readonly #filters: Filters
  readonly #retirement: Job
  #hands: Hand[] = []
  #indexing: Hand | undefined
  /** For a peer that is to have no threads, or cannot start any. */
  #inline: Examiner | undefined
  #hasThreads: boolean
  #changes: (ActiveFilter | number)[] = []

  constructor(context: PeerContext, filters: Filters) {
    this.#context = context
    this.#filters = filters
    this.#hasThreads = context.threads > 0
    this.#retirement = new Job(context.environment, 'end idle threads', () => this.#retire())
    filters.changed.on((change) => {
      if (this.#inline) this.#inline.update([change])
      else if (this.#hands.length > 0 && this.#changes.push(change) === 1) queueMicrotask(() => this.#sendChanges())
    })
  }

  get engine(): EngineName {
    return requireEngine(this.#context.store.setting('engine'))
  }

  set engine(name: EngineName) {
    if (name === this.engine) return
    this.#context.store.saveSetting('engine', name)
    this.#sendChanges()
    this.#inline?.load(name, this.#filters.active)
    for (const { thread } of this.#hands) thread.call('load', name, this.#filters.active).catch(ignore)
  }

  async examine(specimens: readonly Specimen[], group: string): Promise<Outcome[]> {
    const chunks = batches(specimens, CHUNK_BYTES, ({ bytes }) => bytes.length)
    const examineChunk = (chunk: Specimen[]): Promise<Outcome[]> =>
      this.#run(
        (thread) => thread.call('examine', compacted(chunk), group),
        (examiner) => examiner.examine(chunk, group),
      )
    return (await Promise.all(Array.from(chunks, examineChunk))).flat()
  }

  evaluate(question: Question, documents: readonly { bytes: Uint8Array; encoding: string }[]): Promise<Answer[]> {
    return this.#run(
      (thread) => thread.call('evaluate', question, compacted(documents)),
      () => evaluate(question, documents),
    )
  }

  outline(
    documents: readonly { bytes: Uint8Array; encoding: string }[],
    wants: Wants,
  ): Promise<(Outline | undefined)[]> {
    return this.#run(
      (thread) => thread.call('outline', compacted(documents), wants),
      (examiner) => examiner.outline(documents, wants),
    )
  }

  /** On a thread of its own, so that no document ever waits behind it. */
  async index(id: string, documents: readonly SegmentDocument[], blockBytes: number): Promise<BuiltSegment> {
    if (!this.#hasThreads) return buildSegment(id, documents, blockBytes)
    if (!this.#indexing?.thread.isAlive) this.#indexing = { thread: startThread(), isReady: true, busySince: 0 }
    this.#indexing.busySince = this.#context.environment.clock.elapsed()
    this.#retirement.soon(IDLE_MS)
    return this.#indexing.thread.call('buildSegment', id, compacted(documents), blockBytes)
  }

  async close(): Promise<void> {
    this.#retirement.stop()
    this.#hasThreads = false
    await Promise.all([...this.#hands.splice(0), this.#indexing].map((hand) => hand?.thread.end()))
  }

  async #run<Result>(
    onThread: (thread: Thread<Examiner>) => Promise<Result>,
    inline: (examiner: Examiner) => Result,
  ): Promise<Result> {
    const hand = this.#hasThreads ? this.#choose() : undefined
    if (!hand) {
      if (!this.#inline) {
        const examiner = new Examiner()
        examiner.load(this.engine, this.#filters.active)
        this.#inline = examiner
      }
      return inline(this.#inline)
    }
    try {
      return await onThread(hand.thread)
    } catch (error) {
      if (hand.isReady) throw error
      if (this.#hasThreads)
        this.#context.environment.log.warn({ err: error }, 'cannot start a worker thread; going on without')
      this.#hasThreads = false
      return this.#run(onThread, inline)
    }
  }

  /** An idle thread, or a new one if the others are held up, or else the one that has been busy the shortest time. */
  #choose(): Hand {
    const now = this.#context.environment.clock.elapsed()
    this.#sendChanges()
    this.#hands = this.#hands.filter(({ thread }) => thread.isAlive)
    const idle = this.#hands.find(({ thread }) => thread.load === 0)
    if (idle) return Object.assign(idle, { busySince: now })
    const [freshest] = this.#hands.toSorted((a, b) => b.busySince - a.busySince)
    const isHeldUp = !freshest || (freshest.isReady && now - freshest.busySince > PATIENCE_MS)
    if (freshest && !(isHeldUp && this.#hands.length < this.#context.threads)) return freshest

    const hand: Hand = { thread: startThread(), isReady: false, busySince: now }
    hand.thread.call('load', this.engine, this.#filters.active).then(() => {
      hand.isReady = true
    }, ignore)
    if (this.#hands.push(hand) > 1) this.#retirement.soon(IDLE_MS)
    return hand
  }

  #sendChanges(): void {
    const changes = this.#changes.splice(0)
    if (changes.length > 0) for (const { thread } of this.#hands) thread.call('update', changes).catch(ignore)
  }

  #retire(): number | undefined {
    const now = this.#context.environment.clock.elapsed()
    const spares = [...this.#hands.slice(1), ...(this.#indexing?.thread.isAlive ? [this.#indexing] : [])]
    const idle = spares.filter(({ thread, busySince }) => thread.load === 0 && now - busySince >= IDLE_MS)
    this.#hands = this.#hands.filter((hand) => !idle.includes(hand))
    if (idle.some((hand) => hand === this.#indexing)) this.#indexing = undefined
    for (const { thread } of idle) void thread.end()
    return spares.length > idle.length ? IDLE_MS / 2 : undefined
  }
}

function startThread(): Thread<Examiner> {
  return new Thread('#examiner-worker', { maxYoungGenerationSizeMb: YOUNG_HEAP_MB })
}

function compacted<Document extends { bytes: Uint8Array }>(documents: readonly Document[]): Document[] {
  return documents.map((document) => ({ ...document, bytes: compact(document.bytes) }))
}
