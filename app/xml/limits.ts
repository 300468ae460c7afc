import { XShareError } from '../errors.js'

const MIB = 1024 * 1024

export const MAX_DOCUMENT_BYTES = 32 * MIB
export const MAX_DEPTH = 512
/** How many entities may refer to one another in a chain. */
export const MAX_ENTITY_NESTING = 64
const MIN_EXPANSION_ALLOWANCE = MIB
const EXPANSION_FACTOR = 5

/** How many characters entities and attribute defaults may add to a text of this length. */
export function expansionAllowance(length: number): number {
  return Math.max(MIN_EXPANSION_ALLOWANCE, EXPANSION_FACTOR * length)
}

export function documentTooLarge(): XShareError {
  return new XShareError(
    'XML_LIMIT',
    `the document is over the limit of ${MAX_DOCUMENT_BYTES / MIB} MiB; cut it into records with --split XPATH`,
  )
}
