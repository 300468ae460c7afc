import { MAX_TITLE_LENGTH } from '../../../protocols/discovery/advertisement.js'
import { MAX_NAME_LENGTH } from '../../../protocols/membership/group-keys.js'
import { type Outline, outlineOf, type Wants } from '../../delivery/paths/outline.js'
import { attempt, type ErrorReport, XShareError } from '../../errors.js'
import { FilterEngine } from '../../filter/engine.js'
import type { EngineName } from '../../filter/engines.js'
import { evaluate } from '../../search/evaluate.js'
import { buildSegment } from '../../search/segment.js'
import type { Extract } from '../../store/inbox.js'
import { parseDocument } from '../../xml/document.js'
import { Kind, type Tree } from '../../xml/tree.js'
import type { Row } from '../../xpath/ret.js'
import { wordsOf } from '../../xpath/words.js'
import { oneLine } from '../text.js'
import { titleOf } from './title.js'

const MAX_SUMMARY_LENGTH = 200
const MAX_SEARCHABLE_CHARACTERS = 1_000_000

export interface ActiveFilter {
  id: number
  xpath: string
  namespaces: Record<string, string>
  group: string | undefined
}

export interface Specimen {
  bytes: Uint8Array
  encoding: string
  /** Its title, if that is settled. */
  title: string | undefined
  /** What to call it if it has none of its own. */
  fallbackTitle?: string
}

/** All that a peer needs to know of a document, as plain data that can pass between threads. */
export interface Examination {
  title: string
  root: string
  warnings: string[]
  matches: ({ filter: number } & Extract)[]
  /** Filters that ran out of budget. */
  failures: { filter: number; message: string }[]
  /** For the inbox's search, if anything matched: folded, with spaces between. */
  words: string
}

export type Outcome = Examination | { error: ErrorReport }

/** Parses documents and runs a peer's filters on them. It touches no store, so it can live in a worker thread. */
export class Examiner {
  readonly evaluate = evaluate
  readonly buildSegment = buildSegment
  #engine = new FilterEngine<number>()
  #groups = new Map<number, string>()

  /** Starts afresh. */
  load(engine: EngineName, filters: readonly ActiveFilter[]): void {
    this.#engine = new FilterEngine({ engine })
    this.#groups = new Map()
    this.update(filters)
  }

  /** A bare id removes that filter. */
  update(changes: readonly (ActiveFilter | number)[]): void {
    for (const change of changes) {
      if (typeof change === 'number') {
        this.#engine.remove(change)
        this.#groups.delete(change)
        continue
      }
      const { id, xpath, namespaces, group } = change
      this.#engine.add(id, xpath, Object.keys(namespaces).length > 0 ? { namespaces } : {})
      if (group === undefined) this.#groups.delete(id)
      else this.#groups.set(id, group)
    }
  }

  examine(specimens: readonly Specimen[], group: string): Outcome[] {
    return specimens.map((specimen) => {
      const outcome = attempt(() => this.#examine(specimen, group))
      return outcome instanceof XShareError ? { error: outcome.toJSON() } : outcome
    })
  }

  /** Nothing for a document that cannot be read or outlined. */
  outline(documents: readonly Pick<Specimen, 'bytes' | 'encoding'>[], wants: Wants): (Outline | undefined)[] {
    return documents.map(({ bytes, encoding }) => {
      const parsed = attempt(() => parseDocument(bytes, { encoding: encoding || undefined }))
      // A copy, since its strings are slices that would keep the whole document alive.
      return parsed instanceof XShareError ? undefined : structuredClone(outlineOf(parsed.tree, wants))
    })
  }

  #examine({ bytes, encoding, title: given, fallbackTitle }: Specimen, group: string): Examination {
    const parsed = parseDocument(bytes, { encoding: encoding || undefined })
    const { tree, warnings } = parsed
    const tidy = (text = ''): string => oneLine(text, MAX_TITLE_LENGTH)
    const root = oneLine(tree.name(tree.root).written, MAX_NAME_LENGTH)
    const title = tidy(given) || tidy(titleOf(tree)) || tidy(fallbackTitle) || root

    const result = this.#engine.matchParsed(parsed)
    const covers = (id: number): boolean => (this.#groups.get(id) ?? group) === group
    const matches = result.ids
      .filter(covers)
      .sort((a, b) => a - b)
      .map((filter) => ({
        filter,
        ...extractOf(
          attempt(() => result.ret(filter)),
          title,
        ),
      }))
    const failures = result.errors
      .filter(({ id }) => covers(id))
      .map(({ id, error }) => ({ filter: id, message: error.message }))
    const words = matches.length > 0 ? wordsOf(`${title} ${searchableText(tree)}`).join(' ') : ''
    return { title, root, warnings, matches, failures, words }
  }
}

function extractOf(rows: Row[] | XShareError, title: string): Extract {
  if (rows instanceof XShareError) return { summary: '', ret: '[]', error: JSON.stringify(rows) }
  const values = rows.slice(0, 10).flatMap(({ text, fields }) => (fields ? Object.values(fields).flat() : text))
  const lines = values.slice(0, 20).map((value) => oneLine(value, MAX_SUMMARY_LENGTH))
  const summary = oneLine(lines.filter((line) => line !== '' && line !== title).join(' · '), MAX_SUMMARY_LENGTH)
  return { summary, ret: JSON.stringify(rows), error: null }
}

/** Text and attribute values, kept apart so that words do not run together across tags. */
function searchableText(tree: Tree): string {
  let text = ''
  for (let node = tree.root; node < tree.size && text.length < MAX_SEARCHABLE_CHARACTERS; node++) {
    if (tree.kind(node) === Kind.text || tree.kind(node) === Kind.attribute) text += ` ${tree.text(node)}`
  }
  return text.slice(0, MAX_SEARCHABLE_CHARACTERS)
}
