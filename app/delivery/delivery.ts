import type { DocumentAdvertisement } from '../../protocols/discovery/advertisement.js'
import { XShareError } from '../errors.js'
import { broadcast } from './broadcast/broadcast.js'

/** How a group's documents find the members who want them. A mode only ever lets a peer skip what cannot match. */
export interface Delivery {
  /** The documents that this peer has to read. It may give too many, never too few. */
  select(advertisements: readonly DocumentAdvertisement[]): readonly DocumentAdvertisement[]
}

const MODES: ReadonlyMap<string, Delivery> = new Map([['broadcast', broadcast]])
export const DEFAULT_DELIVERY = 'broadcast'

export function deliveryNamed(mode: string): Delivery {
  const delivery = MODES.get(mode)
  if (delivery) return delivery
  throw new XShareError(
    'USAGE',
    `this version of XShare has no "${mode}" delivery; it has ${[...MODES.keys()].join(', ')}`,
  )
}
