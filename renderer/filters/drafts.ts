import { Cell } from '../common/cell.js'
import { go } from '../common/route.js'
import type { Suggestion } from '../xml/suggestions.js'

export const NEW_FILTER = 'new'

export interface Draft {
  name: string
  xpath: string
  group?: string
  /** Other readings of what was clicked. */
  suggestions?: readonly Suggestion[]
  /** The document that it was started from, which the preview then includes. */
  origin?: { document: string; title: string }
}

/** Edits that have not been saved, by filter id. They outlast a visit to another view. */
export const drafts = new Cell<Readonly<Record<string, Draft | undefined>>>({})

export function setDraft(id: string, draft: Draft | undefined): void {
  drafts.set({ ...drafts.value, [id]: draft })
}

export function startFilter(suggestions: readonly Suggestion[], origin?: Draft['origin']): void {
  setDraft(NEW_FILTER, { name: '', xpath: '', ...suggestions[0], suggestions, origin })
  go('filters', { open: NEW_FILTER })
}
