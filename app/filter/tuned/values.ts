import { attempt } from '../../errors.js'
import { Kind, type NodeId } from '../../xml/tree.js'
import { contextAt, Evaluator } from '../../xpath/evaluator.js'
import type { NodeIndex } from '../../xpath/node-index.js'
import { isNodeSet, lowerBound } from '../../xpath/values.js'
import type { Alphabet, Reading } from '../alphabet.js'
import { type Atom, Atoms } from './atoms.js'
import type { Bounds } from './bounds.js'
import type { Condition } from './conditions.js'
import { Field } from './field.js'

/** The fields of the elements with one label. */
interface Fields {
  /** By the attribute's label. */
  readonly byAttribute: Map<number, Field>
  readonly others: Map<string, Field>
}

/** Answers the value conditions of all filters in one pass over a document, at a cost that follows the document. */
export class ValueIndex {
  readonly atoms = new Atoms()
  readonly #alphabet: Alphabet
  readonly #byLabel = new Map<number, Fields>()

  constructor(alphabet: Alphabet) {
    this.#alphabet = alphabet
  }

  atomOf(elementLabel: string, condition: Condition): Atom {
    const { subject } = condition
    const label = this.#alphabet.idOf(elementLabel)
    const fields: Fields = this.#byLabel.get(label) ?? { byAttribute: new Map(), others: new Map() }
    this.#byLabel.set(label, fields)
    const known: Map<string | number, Field> = subject.kind === 'attribute' ? fields.byAttribute : fields.others
    const key = subject.kind === 'attribute' ? this.#alphabet.idOf(subject.label) : subject.key
    const field = known.get(key) ?? new Field(subject, this.atoms)
    known.set(key, field)
    return field.atomOf(condition)
  }

  /** Finds the atoms that the document meets. Says whether it could within one filter's budget. */
  run(reading: Reading, index: NodeIndex): boolean {
    if (this.#byLabel.size === 0) return true
    const { tree } = reading
    const evaluator = new Evaluator(index)
    const ranges: Bounds[] = []
    const failure = attempt(() => {
      for (let node = tree.root; node < tree.size; node++) {
        if (tree.kind(node) !== Kind.element) continue
        for (const label of reading.element(node).labels) {
          const fields = this.#byLabel.get(label)
          if (!fields) continue
          if (fields.byAttribute.size > 0) readAttributes(node, fields, reading, evaluator, ranges)
          if (fields.others.size > 0)
            for (const field of fields.others.values()) readField(node, field, evaluator, ranges)
        }
      }
    })
    this.atoms.settle()
    for (const bounds of ranges) bounds.finish()
    return failure === undefined
  }
}

function readAttributes(
  element: NodeId,
  { byAttribute }: Fields,
  reading: Reading,
  { budget }: Evaluator,
  ranges: Bounds[],
): void {
  const { tree } = reading
  for (let node = element + 1; tree.kind(node) === Kind.attribute; node++) {
    for (const label of reading.attribute(node).labels)
      byAttribute.get(label)?.read(element, tree.text(node), budget, ranges)
  }
}

function readField(element: NodeId, field: Field, evaluator: Evaluator, ranges: Bounds[]): void {
  const { tree, budget, index } = evaluator
  const { subject } = field
  const read = (value: string): void => field.read(element, budget.read(value), budget, ranges)
  if (subject.kind === 'self') read(tree.text(element))
  else if (subject.kind === 'text') {
    for (let node = element + 1, end = tree.end(element); node < end; node = tree.end(node)) {
      if (tree.kind(node) === Kind.text) read(tree.text(node))
    }
  } else if (subject.kind === 'position') {
    read(String(lowerBound(index.childrenPassing(tree.parent(element), subject.step.test), element) + 1))
  } else if (subject.kind === 'computed') {
    const value = evaluator.value(subject.expression, contextAt(element))
    if (isNodeSet(value)) for (const node of value) read(tree.text(node))
    else read(String(value))
  }
}
