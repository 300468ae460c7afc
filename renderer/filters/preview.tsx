import { FileText, Lightbulb, TextCursorInput } from 'lucide-react'
import { type ReactNode, useEffect, useRef, useState } from 'react'
import type { Trace } from '../../app/xpath/trace.js'
import { counted, sentence } from '../common/format.js'
import { go } from '../common/route.js'
import { RowsTable } from '../common/rows-table.js'
import { Empty, Notice } from '../common/states.js'
import type { PreviewResult } from './previewer.js'
import { previewOf, type Samples } from './samples.js'

interface PreviewProps {
  xpath: string
  namespaces: Record<string, string> | undefined
  samples: Samples | undefined
}

/** Asks one question at a time, and skips those that typing has overtaken. */
function usePreview({ xpath, namespaces, samples }: PreviewProps): PreviewResult | undefined {
  const [result, setResult] = useState<PreviewResult>()
  const queue = useRef(Promise.resolve())
  useEffect(() => {
    let isWanted = xpath !== '' && samples !== undefined
    queue.current = queue.current.then(async () => {
      if (isWanted) setResult(await previewOf(xpath, namespaces))
    })
    return () => {
      isWanted = false
    }
  }, [xpath, namespaces, samples])
  return result
}

export function Preview(props: PreviewProps): ReactNode {
  const result = usePreview(props)
  const tried = props.samples?.documents.length
  if (tried === 0) {
    return (
      <Empty icon={FileText} title="No documents to try it on">
        <p>Once some are shared, you will see here what the filter finds in them.</p>
      </Empty>
    )
  }
  if (props.xpath === '') {
    return (
      <Empty icon={TextCursorInput} title="Matches show here as you type">
        <p>
          Type <kbd>/</kbd> to see the names in your documents. End with <code>ret(…)</code> to pick the fields that you
          want.
        </p>
      </Empty>
    )
  }
  if (!result || tried === undefined) return <p className="loading">Reading recent documents…</p>
  const { matching, matches, closest, failure } = result
  if (failure) return <Notice>{sentence(failure)}</Notice>
  return (
    <>
      <h2 aria-live="polite">
        {matching === 0 ? 'No match in' : `Matches ${matching} of`} {counted(tried, 'recent document')}
      </h2>
      {matches.map(({ document, title, nodes, rows }) => (
        <div key={document} className="card">
          <div className="line">
            <button
              type="button"
              className="link"
              onClick={() => go('documents', { open: document, title, xpath: props.xpath })}
            >
              <bdi>{title}</bdi>
            </button>
            {nodes > 0 && <span className="quiet">{counted(nodes, 'match', 'matches')}</span>}
          </div>
          {rows.length > 0 && <RowsTable rows={rows} total={nodes} />}
        </div>
      ))}
      {closest && <Explanation title={closest.title} trace={closest.trace} />}
    </>
  )
}

function Explanation({ title, trace: { stages, diedAt, hints } }: { title: string; trace: Trace }): ReactNode {
  return (
    <div className="card">
      <p>
        It comes closest in <bdi className="strong">{title}</bdi>
      </p>
      {stages.length > 0 && (
        <table className="stages" aria-label="Nodes left after each step">
          <tbody>
            {stages.map(({ text, column, nodes }, at) => (
              <tr key={column} data-died={at === diedAt || undefined}>
                <td>
                  <code>{text}</code>
                </td>
                <td>{at === diedAt ? 'nothing is left' : counted(nodes, 'node')}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {hints.map((hint) => (
        <p key={hint} className="tip">
          <Lightbulb aria-hidden />
          {hint}
        </p>
      ))}
    </div>
  )
}
