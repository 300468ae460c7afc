import type { Name, StartTag, XmlSink } from '../xml/events.js'
import { MAX_DOCUMENT_BYTES } from '../xml/limits.js'
import { serialize } from '../xml/serialize.js'
import type { NodeId } from '../xml/tree.js'
import { TreeBuilder } from '../xml/tree-builder.js'
import type { Predicate } from './ast.js'
import { Evaluator } from './evaluator.js'
import { labelsOfName } from './names.js'
import { NodeIndex } from './node-index.js'
import type { RecordSelector, RecordStep } from './record-selector.js'

/** For each predicate, how many of one element's children have come as far as it. That is their position. */
type Counters = Map<Predicate, number>

interface OpenElement {
  readonly tag: StartTag | undefined
  /** The steps that its children may match. */
  readonly awaited: readonly RecordStep[]
  readonly counters: Counters
}

/** An element that has a record's path, and is one if it passes the predicates of one of these steps. */
interface Candidate {
  readonly node: NodeId
  readonly steps: readonly RecordStep[]
  readonly counters: Counters
}

interface Recording {
  readonly depth: number
  readonly candidates: Candidate[]
  /** Dropped when the record passes the size limit. */
  builder: TreeBuilder | undefined
  size: number
}

/** Cuts a stream of XML events into records. Only the record being read is in memory. */
export class Splitter implements XmlSink {
  readonly #open: OpenElement[]
  readonly #labels = new WeakMap<Name, readonly string[]>()
  #rootUri: string | undefined
  #recording: Recording | undefined
  #finished: (string | undefined)[] = []
  /** How many of those are followed by another event, which shows that their end tag was the right one. */
  #confirmed = 0

  constructor(selector: RecordSelector) {
    this.#open = [{ tag: undefined, awaited: selector.paths, counters: new Map() }]
  }

  /** The XML of the records finished since the last call, with nothing in place of one that is too large. */
  take(isWellFormed: boolean): (string | undefined)[] {
    const records = isWellFormed ? this.#finished : this.#finished.slice(0, this.#confirmed)
    this.#finished = []
    this.#confirmed = 0
    return records
  }

  open(tag: StartTag): void {
    const { awaited = [], counters = new Map() } = this.#open.at(-1) ?? {}
    this.#rootUri ??= tag.name.uri
    const below = new Set(awaited.filter((step) => step.isDeep))
    const final: RecordStep[] = []
    for (const step of awaited) {
      if (!this.#labelsOf(tag.name).includes(step.label)) continue
      if (!step.next) final.push(step)
      else if (step.predicates.length === 0 || this.#tagPasses(tag, step, counters)) below.add(step.next)
    }
    if (final.length > 0) this.#recording ??= this.#startRecording()
    const size = tag.attributes.reduce((sum, { name, value }) => sum + name.written.length + value.length + 4, 3)
    const builder = this.#builderFor(tag.name.written.length + size)
    builder?.open(tag)
    if (builder && final.length > 0) this.#recording?.candidates.push({ node: builder.current, steps: final, counters })
    this.#open.push({ tag, awaited: [...below], counters: new Map() })
  }

  close(): void {
    this.#builderFor(0)?.close()
    this.#open.pop()
    if (this.#recording?.depth !== this.#open.length) return
    this.#finish(this.#recording)
    this.#recording = undefined
  }

  text(text: string): void {
    this.#builderFor(text.length)?.text(text)
  }

  comment(text: string): void {
    this.#builderFor(text.length + 7)?.comment(text)
  }

  instruction(target: string, body: string): void {
    this.#builderFor(target.length + body.length + 4)?.instruction(target, body)
  }

  #builderFor(size: number): TreeBuilder | undefined {
    this.#confirmed = this.#finished.length
    const recording = this.#recording
    if (!recording) return undefined
    recording.size += size
    if (recording.size > MAX_DOCUMENT_BYTES) recording.builder = undefined
    return recording.builder
  }

  #labelsOf(name: Name): readonly string[] {
    const labels = this.#labels.get(name) ?? labelsOfName(name, this.#rootUri)
    this.#labels.set(name, labels)
    return labels
  }

  /** The record is built inside one stand-in for its ancestors, which declares all the namespaces that they do. */
  #startRecording(): Recording {
    const builder = new TreeBuilder()
    const declarations = [...new Map(this.#open.flatMap(({ tag }) => tag?.declarations ?? []))]
    builder.open({
      name: { written: '', prefix: '', local: '', uri: this.#rootUri ?? '' },
      attributes: [],
      declarations,
    })
    return { depth: this.#open.length, candidates: [], builder, size: 0 }
  }

  #finish({ builder, candidates }: Recording): void {
    if (!builder) {
      this.#finished.push(undefined)
      return
    }
    builder.close()
    const index = new NodeIndex(builder.finish())
    for (const { node, steps, counters } of candidates) {
      // Every step is tried, so that each keeps count.
      const passed = steps.filter((step) => passes(index, node, step, counters))
      if (passed.length > 0) this.#finished.push(serialize(index.tree, node, 'all'))
    }
  }

  #tagPasses(tag: StartTag, step: RecordStep, counters: Counters): boolean {
    const builder = new TreeBuilder()
    builder.open(tag)
    builder.close()
    const tree = builder.finish()
    return passes(new NodeIndex(tree), tree.root, step, counters)
  }
}

function passes(index: NodeIndex, node: NodeId, { predicates }: RecordStep, counters: Counters): boolean {
  return predicates.every((predicate) => {
    const position = (counters.get(predicate) ?? 0) + 1
    counters.set(predicate, position)
    return new Evaluator(index).holds(predicate, { node, position, size: position })
  })
}
