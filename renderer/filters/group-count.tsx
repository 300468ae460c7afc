import type { ReactNode } from 'react'
import { useSearch } from '../api/search.js'
import { counted } from '../common/format.js'

const MAX_COUNTED = 500

/** How many of all the documents shared so far a filter matches. */
export function GroupCount(props: {
  xpath: string
  group: string | undefined
  namespaces: Record<string, string> | undefined
}): ReactNode {
  const { matches, report, error } = useSearch({ ...props, limit: MAX_COUNTED })
  const isLowerBound = matches.length === MAX_COUNTED || error !== undefined || report?.warnings.length !== 0
  return (
    <span className="quiet" title={report?.warnings.join('\n')}>
      {report || error
        ? `${isLowerBound ? 'At least ' : ''}${counted(matches.length, 'match', 'matches')} in all that has been shared`
        : 'Counting in all that has been shared…'}
    </span>
  )
}
