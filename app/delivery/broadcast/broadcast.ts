import type { Delivery } from '../delivery.js'

/** Every member reads every document, so filters never leave the machine. */
export const broadcast: Delivery = {
  select: (advertisements) => advertisements,
}
