import { Funnel, Plus, SearchX, TriangleAlert } from 'lucide-react'
import { type ReactNode, useMemo, useState } from 'react'
import type { FilterInfo } from '../../app/peer/types.js'
import { api } from '../api/api.js'
import { useFilters } from '../api/live.js'
import { useCell } from '../common/cell.js'
import { IconButton, Menu, SearchBox } from '../common/controls.js'
import { Dialog } from '../common/dialog.js'
import { base64Of, pickFiles, saveFile } from '../common/files.js'
import { counted, sentence } from '../common/format.js'
import { useKeys } from '../common/keys.js'
import { go, type Params } from '../common/route.js'
import { Empty, Failure } from '../common/states.js'
import { perform, tell } from '../common/toasts.js'
import { VirtualList } from '../common/virtual-list.js'
import { drafts, NEW_FILTER } from './drafts.js'
import { FilterForm } from './filter-form.js'

const ROW_HEIGHT = 56

function exportFilters(filters: readonly FilterInfo[]): void {
  const lines = filters.map(
    ({ name, xpath, active, group, namespaces }) => `${JSON.stringify({ name, xpath, active, group, namespaces })}\n`,
  )
  saveFile(new Blob(lines), 'XShare filters', 'jsonl')
}

export function FiltersView({ params: { open } }: { params: Params }): ReactNode {
  const { data: filters, error, refetch } = useFilters()
  const unsaved = useCell(drafts)
  const [search, setSearch] = useState('')
  const [importFaults, setImportFaults] = useState<{ imported: number; problems: string[] }>()
  const shown = useMemo(() => {
    const wanted = search.trim().toLowerCase()
    return filters?.filter(({ name, xpath }) => `${name} ${xpath}`.toLowerCase().includes(wanted)) ?? []
  }, [filters, search])
  const selected = shown.findIndex(({ filter }) => filter === open)
  const filter = filters?.find((each) => each.filter === open)
  const select = (index: number): void => go('filters', { open: shown[index]?.filter ?? open })
  const create = (): void => go('filters', { open: NEW_FILTER })
  useKeys({ j: () => select(selected + 1), k: () => select(selected - 1), c: create })

  const importFilters = async (): Promise<void> => {
    const [file] = await pickFiles('file')
    const report = file && (await api.importFilters(await base64Of(file)))
    if (report?.problems.length) setImportFaults(report)
    else if (report) tell(`Imported ${counted(report.imported, 'filter')}.`)
  }

  if (!filters) return error && <Failure title="The filters cannot be shown" error={error} retry={refetch} />
  return (
    <div className="panes">
      <section className="pane" aria-label="Your filters">
        <div className="toolbar">
          <SearchBox label="Find a filter" value={search} onChange={setSearch} />
          <IconButton icon={Plus} label="New filter" shortcut="c" onClick={create} />
          <Menu
            label="Import and export"
            actions={{
              'Import filters…': () => perform(importFilters()),
              'Export filters': () => exportFilters(filters),
            }}
          />
        </div>
        {shown.length > 0 ? (
          <VirtualList
            label="Filters"
            count={shown.length}
            rowHeight={ROW_HEIGHT}
            selected={selected}
            selectionKey={open}
            onSelect={select}
            row={(index) => {
              const { filter: id = '', name, xpath, active, failure } = shown[index] ?? {}
              return (
                <div className="entry">
                  <div className="line">
                    <bdi className="title">{name}</bdi>
                    {failure && <TriangleAlert className="warning" role="img" aria-label="Has failed" />}
                    {unsaved[id] && <span className="chip">Edited</span>}
                    {!active && <span className="chip">Off</span>}
                  </div>
                  <code className="detail">{xpath}</code>
                </div>
              )
            }}
          />
        ) : (
          <Empty icon={search ? SearchX : Funnel} title={search ? 'No such filter' : 'No filters yet'} />
        )}
      </section>
      <section className="pane" aria-label="Editor">
        {filter || open === NEW_FILTER ? (
          <FilterForm key={open} filter={filter} />
        ) : (
          <Empty icon={Funnel} title="Filters fill your inbox">
            <p>Write one in XPath, or open a document and click the value that you want to hear of.</p>
            <div className="buttons">
              <button type="button" className="primary" onClick={create}>
                Write a filter
              </button>
              <button type="button" onClick={() => go('documents')}>
                Start from a document
              </button>
            </div>
          </Empty>
        )}
      </section>
      {importFaults && (
        <Dialog
          title={`Imported ${counted(importFaults.imported, 'filter')}, with problems`}
          onClose={() => setImportFaults(undefined)}
        >
          <ul>
            {importFaults.problems.map((problem) => (
              <li key={problem}>{sentence(problem)}</li>
            ))}
          </ul>
        </Dialog>
      )}
    </div>
  )
}
