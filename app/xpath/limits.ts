import { XShareError } from '../errors.js'
import type { Tree } from '../xml/tree.js'

export const MAX_FILTER_BYTES = 8 * 1024
/** How deep brackets, calls and operators may nest. */
export const MAX_FILTER_NESTING = 200

// A unit of work is about one node visited. The allowance grows with the document, so that only a filter whose cost
// grows faster than the document runs out, and it is counted rather than timed, so that every peer agrees.
const BASE_WORK = 5_000_000
const WORK_PER_NODE = 60
const CHARACTERS_PER_UNIT = 4
const WORK_PER_CHARACTER = 8

const BASE_OUTPUT_CHARACTERS = 32_000_000
const OUTPUT_PER_CHARACTER = 4
const OUTPUT_PER_NODE = 40

/** What one filter may spend on one document. */
export class Budget {
  #work: number
  #output: number

  constructor(tree: Tree) {
    this.#work = BASE_WORK + WORK_PER_NODE * tree.size + WORK_PER_CHARACTER * tree.characters
    this.#output = BASE_OUTPUT_CHARACTERS + OUTPUT_PER_NODE * tree.size + OUTPUT_PER_CHARACTER * tree.characters
  }

  spend(units: number): void {
    this.#work -= units
    if (this.#work < 0) {
      throw new XShareError(
        'XPATH_LIMIT',
        'the filter ran out of its work budget on this document; avoid predicates that search the whole document again for each node',
      )
    }
  }

  /** Pays for one quick pass over a string. */
  read(text: string): string {
    this.spend(1 + text.length / CHARACTERS_PER_UNIT)
    return text
  }

  /** Pays for a string that is built or handed to the caller. */
  emit(text: string): string {
    this.#output -= text.length
    if (this.#output < 0) {
      throw new XShareError(
        'XPATH_LIMIT',
        'the filter extracts many times more text than the document holds; select fewer or smaller nodes',
      )
    }
    return text
  }
}
