import type { PeerId } from '../../../protocols/endpoint/transport.js'
import type { Environment } from '../../../protocols/environment.js'
import type { Ring } from '../../../protocols/rendezvous/ring.js'
import type { StoredEntry } from './compiled.js'
import type { Leg, Report } from './messages.js'

/** What a run needs of the network. */
export interface Fabric {
  readonly self: PeerId
  readonly environment: Pick<Environment, 'clock' | 'random'>
  /** The visits a second that one peer takes for one fragment, before it asks for help. */
  readonly hotVisits: number
  ring(): Ring
  /** What this peer has of a fragment. */
  held(key: string): Iterable<StoredEntry>
  /** A copy of a fragment from those who hold it. */
  borrow(key: string): Promise<Iterable<StoredEntry>>
  send(peer: PeerId, legs: readonly Leg[]): Promise<readonly (Report | undefined)[]>
}
