import { attempt, XShareError } from '../errors.js'
import { FilterEngine } from '../filter/engine.js'
import type { Row } from '../xpath/ret.js'

export interface Question {
  xpath: string
  namespaces: Record<string, string>
}

/** The rows of a document that matches, `false` if it does not, or why there is no answer. */
export type Answer = Row[] | false | string

/** The final answer of a search, from the same engine that fills the inbox. */
export function evaluate(
  { xpath, namespaces }: Question,
  documents: readonly { bytes: Uint8Array; encoding: string }[],
): Answer[] {
  const engine = new FilterEngine<number>({ namespaces })
  engine.add(0, xpath)
  return documents.map(({ bytes, encoding }) => {
    const result = attempt(() => engine.match(bytes, { encoding: encoding || undefined }))
    // No filter matches what cannot be read.
    if (result instanceof XShareError) return false
    const rows = result.errors[0]?.error ?? (result.ids.length > 0 && attempt(() => result.ret(0)))
    return rows instanceof XShareError ? rows.message : rows
  })
}
