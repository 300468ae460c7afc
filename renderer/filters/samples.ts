// Previews run in a worker, on recent documents, so that neither the window nor the peer waits for a slow filter.
import { keepPreviousData, useQuery } from '@tanstack/react-query'
import { api } from '../api/api.js'
import type { PreviewRequest } from './preview-worker.js'
import type { PreviewResult, Sample, Vocabulary } from './previewer.js'

const MAX_SAMPLE_BYTES = 12_000_000

export interface Samples {
  documents: Sample[]
  vocabulary: Vocabulary
}

const worker = new Worker(new URL('./preview-worker.ts', import.meta.url), { type: 'module' })
let loaded = new Set<string>()
let loading: Promise<unknown> = Promise.resolve()

function ask<Answer>(request: PreviewRequest): Promise<Answer> {
  const { port1, port2 } = new MessageChannel()
  return new Promise((resolve) => {
    port1.onmessage = ({ data }: MessageEvent<Answer>) => {
      port1.close()
      resolve(data)
    }
    worker.postMessage(request, [port2])
  })
}

async function load(documents: Sample[]): Promise<Samples> {
  const withTexts = await Promise.all(
    documents.map(async (sample) => {
      if (loaded.has(sample.document)) return sample
      // One that has just been withdrawn is left out.
      const { text } = (await api.text(sample.document).catch(() => undefined)) ?? {}
      return text === undefined ? [] : { ...sample, text }
    }),
  )
  const samples = withTexts.flat()
  loaded = new Set(samples.map(({ document }) => document))
  const vocabulary = await ask<Vocabulary>({ method: 'load', args: [samples] })
  return { documents: documents.filter(({ document }) => loaded.has(document)), vocabulary }
}

export function useSamples(group: string | undefined, origin: Sample | undefined): Samples | undefined {
  const recent = useQuery({ queryKey: ['documents', 'recent', group], queryFn: () => api.recentDocuments(group) }).data
  let room = MAX_SAMPLE_BYTES
  const documents = origin ? [origin] : []
  for (const { document, title, size } of recent ?? []) {
    if (size > room || document === origin?.document) continue
    room -= size
    documents.push({ document, title })
  }
  return useQuery({
    queryKey: ['samples', documents],
    queryFn: () => {
      const next = loading.then(() => load(documents))
      loading = next.catch(() => undefined)
      return next
    },
    enabled: recent !== undefined,
    placeholderData: keepPreviousData,
    structuralSharing: false,
    staleTime: 0,
    gcTime: 0,
  }).data
}

export function previewOf(xpath: string, namespaces: Record<string, string> | undefined): Promise<PreviewResult> {
  return ask({ method: 'preview', args: [xpath, namespaces] })
}
