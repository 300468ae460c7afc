import { useEffect, useState } from 'react'
import type { SearchMatch, SearchReport } from '../../app/peer/types.js'
import { searchItem } from '../../main/server/schemas.js'
import { each } from './http.js'

const REDRAW_MS = 50
const ROWS_WANTED = 3

interface SearchState {
  matches: readonly SearchMatch[]
  /** One of these two is set when it has ended. */
  report?: SearchReport
  error?: unknown
}

/** Searches the groups, with results as they come. It stops when the input changes. */
export function useSearch(input: {
  xpath: string
  group: string | undefined
  limit: number
  namespaces?: Record<string, string>
}): SearchState {
  const { xpath, group, limit } = input
  const namespaces = input.namespaces && JSON.stringify(input.namespaces)
  const [state, setState] = useState<SearchState>({ matches: [] })
  useEffect(() => {
    const aborter = new AbortController()
    const matches: SearchMatch[] = []
    const show = (end: Omit<SearchState, 'matches'> = {}): void => {
      if (!aborter.signal.aborted) setState({ matches: [...matches], ...end })
    }
    const timer = setInterval(show, REDRAW_MS)
    const run = async (): Promise<Omit<SearchState, 'matches'>> => {
      for await (const item of each(
        searchItem,
        '/search',
        { xpath, group, limit, namespaces, rows: ROWS_WANTED },
        aborter.signal,
      )) {
        if ('report' in item) return item
        matches.push(item)
      }
      return {}
    }
    show()
    void run()
      .catch((error: unknown) => ({ error }))
      .then((end) => {
        clearInterval(timer)
        show(end)
      })
    return () => aborter.abort()
  }, [xpath, group, limit, namespaces])
  return state
}
