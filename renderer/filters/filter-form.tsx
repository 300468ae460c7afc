import { Trash2 } from 'lucide-react'
import { type ReactNode, useMemo, useRef, useState } from 'react'
import { attempt, XShareError } from '../../app/errors.js'
import type { FilterInfo } from '../../app/peer/types.js'
import { parseFilter } from '../../app/xpath/parser.js'
import { api } from '../api/api.js'
import { refresh, useStatus } from '../api/live.js'
import { useCell } from '../common/cell.js'
import { IconButton, useSettled } from '../common/controls.js'
import { counted, sentence } from '../common/format.js'
import { useKeys } from '../common/keys.js'
import { go } from '../common/route.js'
import { Notice } from '../common/states.js'
import { perform, tell } from '../common/toasts.js'
import { type Draft, drafts, NEW_FILTER, setDraft } from './drafts.js'
import { GroupCount } from './group-count.js'
import { Outlets } from './outlets.js'
import { Preview } from './preview.js'
import { useSamples } from './samples.js'
import { XPathEditor } from './xpath-editor.js'

/** Counting asks other members, so it waits for a pause in the typing. */
const COUNT_DELAY_MS = 600

/** Edits a filter, or without one makes a new one. */
export function FilterForm({ filter }: { filter: FilterInfo | undefined }): ReactNode {
  const id = filter?.filter ?? NEW_FILTER
  const edited = useCell(drafts)[id]
  const saved: Draft = {
    name: filter?.name === filter?.xpath ? '' : (filter?.name ?? ''),
    xpath: filter?.xpath ?? '',
    group: filter?.group,
  }
  const draft = edited ?? saved
  const { name, xpath, group, suggestions = [] } = draft
  const namespaces = filter?.namespaces
  const groups = useStatus()?.groups ?? []
  const samples = useSamples(group, draft.origin)
  const fault = useMemo(() => {
    const parsed = xpath.trim() && attempt(() => parseFilter(xpath, { namespaces }))
    return parsed instanceof XShareError ? parsed : undefined
  }, [xpath, namespaces])
  const isValid = xpath.trim() !== '' && !fault
  const change = (changes: Partial<Draft>): void => setDraft(id, { ...(drafts.value[id] ?? saved), ...changes })

  const isSaving = useRef(false)
  const save = async (): Promise<void> => {
    if (!isValid || !edited || isSaving.current) return
    isSaving.current = true
    try {
      const fields = { xpath: xpath.trim(), name: name.trim() || xpath.trim().slice(0, 200) }
      const result = await (filter
        ? api.editFilter(id, { ...fields, group: group ?? null })
        : api.addFilter({ ...fields, group }))
      await refresh('filters')
      go('filters', { open: result.filter })
      setDraft(id, undefined)
      tell(filter ? 'Saved.' : 'Added. It sees every document shared from now on.')
    } finally {
      isSaving.current = false
    }
  }
  const [isBackfilling, setBackfilling] = useState(false)
  const backfill = async (): Promise<void> => {
    setBackfilling(true)
    const { added, warnings } = await api.backfill(id).finally(() => setBackfilling(false))
    tell(
      [`Earlier documents gave ${counted(added, 'new notification')}.`, ...warnings.slice(0, 1).map(sentence)].join(
        ' ',
      ),
    )
  }
  const settled = useSettled(isValid ? xpath : undefined, COUNT_DELAY_MS)
  const remove = async (): Promise<void> => {
    await api.removeFilter(id)
    go('filters', {})
    tell(`Deleted “${filter?.name}”.`, () => api.restoreFilter(id).then(() => go('filters', { open: id })))
  }
  useKeys({ Delete: filter && (() => perform(remove())) })

  return (
    <div className="filter">
      <form
        onSubmit={(event) => {
          event.preventDefault()
          perform(save())
        }}
      >
        <div className="fields">
          <label className="field grow">
            Name
            <input
              value={name}
              maxLength={200}
              placeholder="Optional"
              onChange={({ target }) => change({ name: target.value })}
            />
          </label>
          <label className="field">
            Watches
            <select value={group ?? ''} onChange={({ target }) => change({ group: target.value || undefined })}>
              <option value="">All groups</option>
              {groups.map((each) => (
                <option key={each.group} value={each.group}>
                  {each.name}
                </option>
              ))}
            </select>
          </label>
        </div>
        <div className="field">
          XPath
          <XPathEditor
            value={xpath}
            fault={fault}
            vocabulary={samples?.vocabulary}
            takesFocus={!filter}
            onChange={(text) => change({ xpath: text })}
            onSubmit={() => perform(save())}
          />
        </div>
        {suggestions.length > 1 && (
          <fieldset className="choices" aria-label="Other filters for what you clicked">
            {suggestions.map((suggestion) => (
              <button
                key={suggestion.xpath}
                type="button"
                aria-pressed={suggestion.xpath === xpath}
                onClick={() => change(suggestion)}
              >
                {suggestion.name}
              </button>
            ))}
          </fieldset>
        )}
        <div className="buttons start">
          <button type="submit" className="primary" disabled={!isValid || !edited}>
            {filter ? 'Save' : 'Add filter'}
          </button>
          {edited && (
            <button type="button" onClick={() => setDraft(id, undefined)}>
              Discard
            </button>
          )}
          {filter?.active && !edited && (
            <button type="button" disabled={isBackfilling} onClick={() => perform(backfill())}>
              {isBackfilling ? 'Looking…' : 'Run on earlier documents'}
            </button>
          )}
          <span className="grow" />
          {filter && (
            <>
              <label className="check">
                <input
                  type="checkbox"
                  checked={filter.active}
                  onChange={({ target }) => perform(api.editFilter(id, { active: target.checked }))}
                />
                Active
              </label>
              <Outlets filter={id} />
              <IconButton icon={Trash2} label="Delete filter" shortcut="Delete" onClick={() => perform(remove())} />
            </>
          )}
        </div>
        {filter?.failure && (
          <Notice>
            It gave no answer for {counted(filter.failure.count, 'document')}, last {filter.failure.message}.
          </Notice>
        )}
      </form>
      <section className="preview" aria-label="Preview">
        <div className="tally">{settled === xpath && <GroupCount {...{ xpath, group, namespaces }} />}</div>
        {fault ? (
          <Notice isError>{sentence(fault)}</Notice>
        ) : (
          <Preview xpath={xpath.trim()} namespaces={namespaces} samples={samples} />
        )}
      </section>
    </div>
  )
}
