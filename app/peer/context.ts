import type { Transport } from '../../protocols/endpoint/transport.js'
import type { Environment } from '../../protocols/environment.js'
import type { Identity } from '../../protocols/membership/identity.js'
import type { RoleChoice } from '../../protocols/rendezvous/roles.js'
import type { Store } from '../store/store.js'
import type { Tuning } from './tuning.js'

/** What all parts of one peer stand on. */
export interface PeerContext {
  readonly store: Store
  readonly identity: Identity
  readonly environment: Environment
  /** Nothing when the peer only keeps its store. */
  readonly transport: Transport | undefined
  readonly role: RoleChoice
  readonly tuning: Tuning
  /** How many worker threads may examine documents. With none, the main thread does. */
  readonly threads: number
  /** How long others' documents are kept, in milliseconds. */
  readonly retention: number
  /** How many bytes of them. */
  readonly quota: number
  /** How long this peer's own documents and its notifications are kept, if not for ever. */
  readonly history?: number | undefined
}
