import { XShareError } from '../errors.js'
import { broadcast } from './broadcast/broadcast.js'
import type { Delivery, DeliveryParts } from './delivery.js'
import { Router } from './routed/router.js'
import { Courier } from './selective/courier.js'
import { Sharded } from './sharded/sharded.js'

type Mode = (parts: DeliveryParts) => Delivery

export const DEFAULT_DELIVERY = 'broadcast'
const MODES: ReadonlyMap<string, Mode> = new Map<string, Mode>([
  ['broadcast', broadcast],
  ['routed', (parts) => new Courier(parts, Router)],
  ['sharded', (parts) => new Courier(parts, Sharded)],
])

export function deliveryNamed(name: string): Mode {
  const mode = MODES.get(name)
  if (mode) return mode
  throw new XShareError(
    'USAGE',
    `this version of XShare has no "${name}" delivery; it has ${[...MODES.keys()].join(', ')}`,
  )
}
