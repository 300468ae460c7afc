import { FileText, Plus, SearchX, Upload } from 'lucide-react'
import { type ReactNode, useMemo, useState } from 'react'
import { attempt } from '../../app/errors.js'
import type { DocumentInfo, Page } from '../../app/peer/types.js'
import { wordsFilter } from '../../app/xpath/writing.js'
import { api, type PageBounds } from '../api/api.js'
import { useStatus } from '../api/live.js'
import { Menu, SearchBox, Segments, useSettled } from '../common/controls.js'
import { Dialog } from '../common/dialog.js'
import { pickFiles } from '../common/files.js'
import { briefTime, byteSize, fullTime, memberName, sentence } from '../common/format.js'
import { useKeys } from '../common/keys.js'
import { PagedList } from '../common/paged-list.js'
import { go, type Params } from '../common/route.js'
import { Empty, Notice } from '../common/states.js'
import { perform, tell } from '../common/toasts.js'
import { DocumentViewer } from '../xml/document-viewer.js'
import { useTargetGroup } from './drop-zone.js'
import { SearchResults } from './search-results.js'
import { isXmlFile, shareFiles } from './uploads.js'

const ROW_HEIGHT = 56
const SEARCH_DELAY_MS = 250
const SCOPES = ['Text', 'Titles'] as const

/** A document may have been shared by several members, and in several groups. */
function idOf({ document, group, sender }: DocumentInfo): string {
  return `${document} ${group} ${sender}`
}

export function DocumentsView({ params: { group, open, title = '', xpath } }: { params: Params }): ReactNode {
  const status = useStatus()
  const target = useTargetGroup()
  const [typed, setTyped] = useState('')
  const [scope, setScope] = useState<(typeof SCOPES)[number]>('Text')
  const query = useSettled(typed.trim(), SEARCH_DELAY_MS)
  const isXPath = /^[/(]|\[/.test(query)
  const hasWords = !isXPath && /[\p{L}\p{N}]/u.test(query)
  const words = hasWords && scope === 'Titles' ? query : ''
  const searched = isXPath ? query : hasWords && scope === 'Text' ? attempt(() => wordsFilter(query)) : undefined
  const [warnings, setWarnings] = useState<string[]>([])
  const [clicked, setClicked] = useState<DocumentInfo>()
  const selected = clicked?.document === open ? clicked : undefined
  const highlight = useMemo(() => (xpath ? { xpaths: [xpath] } : undefined), [xpath])

  const pick = async (kind: 'files' | 'folder'): Promise<void> => {
    const files = await pickFiles(kind)
    const isWanted = await Promise.all(files.map((file) => kind === 'files' || isXmlFile(file)))
    if (files.length > 0)
      shareFiles(
        files.filter((_, at) => isWanted[at]),
        target?.group,
      )
  }
  useKeys({ c: () => perform(pick('files')) })
  const fetchPage = async ({ offset, count }: PageBounds): Promise<Page<DocumentInfo>> => {
    if (!words) return api.documentPage({ group, offset, count })
    const found = await api.searchTitles(words, group)
    setWarnings(found.warnings)
    return { total: found.documents.length, items: found.documents.reverse().slice(offset, offset + count) }
  }

  return (
    <div className="panes">
      <section className="pane" aria-label="Shared documents">
        <div className="toolbar">
          <SearchBox label="Search: words or XPath" value={typed} onChange={setTyped} />
          <Menu
            icon={Plus}
            label="Share"
            actions={{ 'Share files…': () => perform(pick('files')), 'Share a folder…': () => perform(pick('folder')) }}
          />
        </div>
        {status && status.groups.length > 1 && (
          <div className="toolbar">
            <select
              className="grow"
              aria-label="Group"
              value={group ?? ''}
              onChange={(event) => go('documents', { group: event.target.value || undefined })}
            >
              <option value="">All groups</option>
              {status.groups.map((each) => (
                <option key={each.group} value={each.group}>
                  {each.name}
                </option>
              ))}
            </select>
          </div>
        )}
        {hasWords && (
          <div className="toolbar">
            <Segments label="Search in" options={SCOPES} value={scope} onChange={(chosen) => setScope(chosen)} />
          </div>
        )}
        {searched instanceof Error && <Notice isError>{sentence(searched)}</Notice>}
        {typeof searched === 'string' && (
          <SearchResults
            {...{ query, group, open }}
            xpath={searched}
            onSelect={(match) => {
              setClicked(match)
              go('documents', { group, open: match.document, title: match.title, xpath: searched })
            }}
          />
        )}
        {words && warnings.map((warning) => <Notice key={warning}>{sentence(warning)}</Notice>)}
        {!searched && (
          <PagedList
            label="Documents"
            rowHeight={ROW_HEIGHT}
            queryKey={words ? ['search', group, words] : ['documents', 'page', group]}
            {...{ fetchPage, idOf }}
            selectedId={selected && idOf(selected)}
            onSelect={(item) => {
              setClicked(item)
              go('documents', { group, open: item.document, title: item.title })
            }}
            row={(item) => (
              <div className="entry">
                <div className="line">
                  <bdi className="title">{item.title}</bdi>
                  <time dateTime={item.shared}>{briefTime(item.shared)}</time>
                </div>
                <div className="detail">
                  <bdi>{item.root}</bdi> · {byteSize(item.size)} · from{' '}
                  <bdi>{memberName(item.sender, item.senderName, status?.peer)}</bdi>
                </div>
              </div>
            )}
            empty={
              <Empty
                icon={words ? SearchX : FileText}
                title={words ? 'No title has those words' : 'No documents yet'}
              />
            }
          />
        )}
      </section>
      <section className="pane" aria-label="Document">
        {open && /^[0-9a-f]+$/.test(open) ? (
          <article className="reader" key={open}>
            <header>
              <div>
                <h2 dir="auto">{title}</h2>
                {selected && <Provenance share={selected} />}
              </div>
              {selected && selected.sender === status?.peer && (
                <Unshare share={selected} onDone={() => go('documents', { group })} />
              )}
            </header>
            <DocumentViewer document={open} title={title} highlight={highlight} />
          </article>
        ) : (
          <Empty icon={Upload} title="Drop XML files or folders here">
            <p>
              {target?.group === 'local'
                ? 'They stay on this machine.'
                : `They go to the members of ${target?.name ?? 'the group that you choose'}.`}
            </p>
            <div className="buttons">
              <button type="button" className="primary" onClick={() => perform(pick('files'))}>
                Choose files
              </button>
              <button type="button" onClick={() => perform(pick('folder'))}>
                Choose a folder
              </button>
            </div>
          </Empty>
        )}
      </section>
    </div>
  )
}

function Provenance({ share: { sender, senderName, group, shared, size } }: { share: DocumentInfo }): ReactNode {
  const status = useStatus()
  return (
    <p className="quiet">
      From <bdi>{memberName(sender, senderName, status?.peer)}</bdi> in{' '}
      <bdi>{status?.groups.find((each) => each.group === group)?.name}</bdi> · {fullTime(shared)} · {byteSize(size)}
    </p>
  )
}

function Unshare({ share: { document, group }, onDone }: { share: DocumentInfo; onDone(): void }): ReactNode {
  const [isAsking, setAsking] = useState(false)
  const run = async (): Promise<void> => {
    await api.unshare(document, group)
    tell('Unshared.')
    onDone()
  }
  return (
    <>
      <button type="button" onClick={() => setAsking(true)}>
        Unshare
      </button>
      {isAsking && (
        <Dialog
          title="Unshare this document?"
          action={{ label: 'Unshare', isDanger: true, run }}
          onClose={() => setAsking(false)}
        >
          <p>It is withdrawn from the group and from this list. Members who were notified of it keep their copy.</p>
        </Dialog>
      )}
    </>
  )
}
