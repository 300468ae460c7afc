// A query's key starts with the topic that it depends on, and is fetched again when the peer says that has changed.
import { QueryClient, type UseQueryResult, useQuery } from '@tanstack/react-query'
import { XShareError } from '../../app/errors.js'
import type { FilterInfo, Finding, Status } from '../../app/peer/types.js'
import { changes } from '../../main/server/schemas.js'
import { Cell } from '../common/cell.js'
import { api } from './api.js'
import { each } from './http.js'

const RECONNECT_MS = 700
/** Links come and go without a change to the store, so these are asked for regularly. */
const STATUS_POLL_MS = 1500
const FINDINGS_POLL_MS = 5000

export const queryClient = new QueryClient({
  defaultOptions: {
    // The peer is on this machine, so whether the browser is online says nothing.
    queries: { networkMode: 'always', retry: false, staleTime: Infinity, gcTime: 30_000, refetchOnWindowFocus: false },
  },
})

export const contact = new Cell<'connected' | 'lost' | 'refused'>('connected')

export async function refresh(topic: string): Promise<void> {
  const filters = { queryKey: [topic] }
  // An answer that is on its way may be from before the change.
  await queryClient.cancelQueries(filters)
  await queryClient.invalidateQueries(filters)
}

/** `tried` is called with each report and each failure. The first report names every topic. */
export async function followChanges(tried: () => void): Promise<never> {
  const due = new Set<string>()
  let isRefreshing = false
  // One round at a time, so that a steady stream of changes cannot keep cancelling the answers.
  const refreshDue = async (): Promise<void> => {
    if (isRefreshing) return
    isRefreshing = true
    while (due.size > 0) {
      const topics = [...due]
      due.clear()
      await Promise.all(topics.map(refresh))
    }
    isRefreshing = false
  }
  for (;;) {
    try {
      for await (const { changed } of each(changes, '/changes')) {
        if (contact.value !== 'connected')
          void queryClient.invalidateQueries({ predicate: ({ state }) => state.status === 'error' })
        contact.set('connected')
        for (const topic of [...changed, 'status']) due.add(topic)
        void refreshDue()
        tried()
      }
    } catch (error) {
      contact.set(error instanceof XShareError && error.code === 'UNAUTHORIZED' ? 'refused' : 'lost')
      tried()
    }
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS))
  }
}

export function useStatus(): Status | undefined {
  return useQuery({ queryKey: ['status'], queryFn: api.status, refetchInterval: STATUS_POLL_MS }).data
}

export function useFilters(): UseQueryResult<FilterInfo[]> {
  return useQuery({ queryKey: ['filters'], queryFn: api.filters, gcTime: Infinity, structuralSharing: false })
}

/** Why groups are not connected. Finding out probes the network, so it is done only while one is not. */
export function useFindings(status: Status | undefined): Finding[] {
  const isolated = status?.groups.filter(({ group, connected }) => group !== 'local' && connected === 0) ?? []
  const { data } = useQuery({
    queryKey: ['findings', ...isolated.map(({ group }) => group)],
    queryFn: api.findings,
    enabled: isolated.length > 0,
    refetchInterval: FINDINGS_POLL_MS,
    gcTime: 0,
  })
  return data?.filter(({ level, code }) => level !== 'ok' && code !== 'PENDING' && code !== 'MISSED') ?? []
}
