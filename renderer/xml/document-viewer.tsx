import { useQuery } from '@tanstack/react-query'
import { ChevronDown, ChevronUp, Download } from 'lucide-react'
import { lazy, type ReactNode, Suspense, useMemo, useState } from 'react'
import { Diagnostics } from '../../app/xml/diagnostics.js'
import { parseText } from '../../app/xml/parse-text.js'
import { NodeIndex } from '../../app/xpath/node-index.js'
import { api } from '../api/api.js'
import { Cell, useCell } from '../common/cell.js'
import { IconButton, Segments } from '../common/controls.js'
import { saveFile } from '../common/files.js'
import { sentence } from '../common/format.js'
import { useKeys } from '../common/keys.js'
import { Failure, Notice } from '../common/states.js'
import { perform } from '../common/toasts.js'
import { startFilter } from '../filters/drafts.js'
import { type Highlight, marksOf } from './marks.js'
import { suggestionsFor } from './suggestions.js'
import { TreeView } from './tree-view.js'

const SourceView = lazy(async () => ({ default: (await import('./source-view.js')).SourceView }))

const MODES = ['Tree', 'Source'] as const
const chosenMode = new Cell<(typeof MODES)[number]>('Tree')

async function load(document: string): Promise<{ text: string; index: NodeIndex; warnings: string[] }> {
  const { text, warnings } = await api.text(document)
  const diagnostics = new Diagnostics()
  const index = new NodeIndex(parseText(text, diagnostics))
  return { text, index, warnings: [...warnings, ...diagnostics.warnings] }
}

export function DocumentViewer({
  document,
  title,
  highlight,
}: {
  document: string
  title: string
  highlight?: Highlight
}): ReactNode {
  const { data, error, refetch } = useQuery({
    queryKey: ['content', document],
    queryFn: () => load(document),
    structuralSharing: false,
    gcTime: 1000,
  })
  const mode = useCell(chosenMode)
  const marks = useMemo(() => data && marksOf(data.index, highlight), [data, highlight])
  const [current, setCurrent] = useState(0)
  const count = marks?.matched.length ?? 0
  const step = (by: number): void => setCurrent((current + by + count) % Math.max(1, count))
  useKeys({ n: () => step(1), p: () => step(-1), v: () => chosenMode.set(mode === 'Tree' ? 'Source' : 'Tree') })

  return (
    <div className="viewer">
      <div className="toolbar">
        <Segments label="Show as" options={MODES} value={mode} onChange={(chosen) => chosenMode.set(chosen)} />
        <span className="quiet hint">{mode === 'Tree' && count < 2 && 'Click a name or value to make a filter'}</span>
        {mode === 'Tree' && count > 1 && (
          <>
            <span className="quiet">
              Match {(current + 1).toLocaleString()} of {count.toLocaleString()}
            </span>
            <IconButton icon={ChevronUp} label="Previous match" shortcut="p" onClick={() => step(-1)} />
            <IconButton icon={ChevronDown} label="Next match" shortcut="n" onClick={() => step(1)} />
          </>
        )}
        <IconButton
          icon={Download}
          label="Save the document"
          onClick={() => perform(api.bytes(document).then((blob) => saveFile(blob, title, 'xml')))}
        />
      </div>
      {data?.warnings.map((warning) => (
        <Notice key={warning}>{sentence(warning)}</Notice>
      ))}
      {error && <Failure title="The document cannot be shown" error={error} retry={refetch} />}
      {!data && !error && <p className="loading">Opening…</p>}
      {data && mode === 'Source' && (
        <Suspense>
          <SourceView text={data.text} />
        </Suspense>
      )}
      {data && marks && mode === 'Tree' && (
        <TreeView
          tree={data.index.tree}
          marks={marks}
          target={marks.matched[current]}
          onPick={(node, wantsValue) =>
            startFilter(suggestionsFor(data.index.tree, node, wantsValue), { document, title })
          }
        />
      )}
    </div>
  )
}
