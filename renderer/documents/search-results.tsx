import { Funnel, SearchX } from 'lucide-react'
import type { ReactNode } from 'react'
import type { SearchMatch } from '../../app/peer/types.js'
import { isBoundary } from '../../app/xpath/words.js'
import { useSearch } from '../api/search.js'
import { counted, sentence } from '../common/format.js'
import { useKeys } from '../common/keys.js'
import { Empty, Notice } from '../common/states.js'
import { VirtualList } from '../common/virtual-list.js'
import { startFilter } from '../filters/drafts.js'

const ROW_HEIGHT = 56
const MAX_RESULTS = 1000
const CONTEXT_BEFORE = 18
const SNIPPET_LENGTH = 160

interface SearchResultsProps {
  /** As typed. */
  query: string
  xpath: string
  group: string | undefined
  open: string | undefined
  onSelect(match: SearchMatch): void
}

export function SearchResults({ query, xpath, group, open, onSelect }: SearchResultsProps): ReactNode {
  const { matches, report, error } = useSearch({ xpath, group, limit: MAX_RESULTS })
  const selected = matches.findIndex(({ document }) => document === open)
  const select = (index: number): void => matches[index] && onSelect(matches[index])
  useKeys({ j: () => select(selected + 1), k: () => select(selected - 1) })
  const count = `${matches.length === MAX_RESULTS ? 'The first ' : ''}${counted(matches.length, 'document')}`
  return (
    <>
      <div className="toolbar">
        <span className="quiet hint" aria-live="polite">
          {report || error ? count : `Searching… ${matches.length || ''}`}
        </span>
        <button type="button" onClick={() => startFilter([{ name: query === xpath ? '' : query, xpath }])}>
          <Funnel aria-hidden />
          Save as filter
        </button>
      </div>
      {error !== undefined && <Notice isError>{sentence(error)}</Notice>}
      {report?.warnings.map((warning) => (
        <Notice key={warning}>{sentence(warning)}</Notice>
      ))}
      {report && matches.length === 0 && <Empty icon={SearchX} title="No document matches" />}
      {matches.length > 0 && (
        <VirtualList
          label="Results"
          count={matches.length}
          rowHeight={ROW_HEIGHT}
          selected={selected}
          selectionKey={open}
          onSelect={select}
          row={(index) => {
            const { title, root, ret = [] } = matches[index] ?? {}
            const values = ret.flatMap(({ text, fields }) => (fields ? Object.values(fields).flat() : text))
            return (
              <div className="entry">
                <bdi className="title">{title}</bdi>
                <bdi className="summary">
                  {values.length > 0 ? <Snippet text={values.join(' · ')} query={query} /> : root}
                </bdi>
              </div>
            )
          }}
        />
      )}
    </>
  )
}

/** The text from just before the first word of the query that it has, with those words marked. */
function Snippet({ text, query }: { text: string; query: string }): ReactNode {
  const words =
    (query.includes("'") && query.includes('[') ? (query.match(/'[^']*'/g) ?? []).join() : query).match(
      /[\p{L}\p{N}\p{M}]+/gu,
    ) ?? []
  const found = words.length > 0 ? [...text.matchAll(new RegExp(words.join('|'), 'giu'))] : []
  const hits = found.filter(({ index, 0: word }) => isBoundary(text, index) && isBoundary(text, index + word.length))
  const start = Math.max(0, (hits[0]?.index ?? 0) - CONTEXT_BEFORE)
  const parts: ReactNode[] = start > 0 ? ['…'] : []
  let done = start
  for (const { index, 0: word } of hits.filter((hit) => hit.index < start + SNIPPET_LENGTH)) {
    parts.push(text.slice(done, index), <mark key={index}>{word}</mark>)
    done = index + word.length
  }
  return [...parts, text.slice(done, done + SNIPPET_LENGTH)]
}
