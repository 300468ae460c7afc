import type { DocumentAdvertisement } from '../../protocols/discovery/advertisement.js'
import type { Errand, Gathered, LogReader } from '../../protocols/discovery/logs/log.js'
import type { PeerId } from '../../protocols/endpoint/transport.js'
import type { PeerGroup } from '../../protocols/peer-group.js'
import type { PeerContext } from '../peer/context.js'
import type { Examiners } from '../peer/examining/examiners.js'
import type { Filters } from '../peer/filters.js'
import type { GroupStatus, MemberInfo } from '../peer/types.js'
import type { LogTable } from '../store/logs.js'

export interface DeliveryParts {
  readonly context: PeerContext
  readonly group: string
  readonly network: PeerGroup
  readonly filters: Filters
  readonly examiners: Examiners
  readonly logs: LogTable
  readonly reader: LogReader
}

export type DeliveryStatus = Pick<GroupStatus, 'pending' | 'bytesSaved' | 'routingTable'>
export type Share = NonNullable<MemberInfo['automaton']>

/** How a group's documents find the members who want them. A mode only ever lets a peer skip what cannot match. */
export interface Delivery {
  readonly status: DeliveryStatus
  /** A rendezvous peer's part of the group's automaton, if the mode has one. */
  shareOf?(peer: PeerId): Promise<Share | undefined>
  /** Takes note of what a DTD allows, if the mode has a use for it. */
  advertise?(nestings: readonly string[]): void
  sourceOf?(author: PeerId): PeerId | undefined
  /** Fetches or skips documents of one log. What is neither stays a hole in it. */
  gather(advertisements: readonly DocumentAdvertisement[], errand: Errand): Promise<Gathered>
  stop?(): void
}
