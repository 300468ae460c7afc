import { fetchContent } from '../../../protocols/discovery/content.js'
import type { Delivery, DeliveryParts } from '../delivery.js'

/** Every member reads every document, so filters never leave the machine. */
export function broadcast({ context }: DeliveryParts): Delivery {
  const { log } = context.environment
  return {
    status: { pending: 0 },
    gather: async (advertisements, { from, onProgress }) => ({
      contents: from ? await fetchContent(from, advertisements, { log, onProgress }) : new Map(),
      skipped: new Set(),
    }),
  }
}
