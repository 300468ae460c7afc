import type { Environment } from '../../protocols/environment.js'
import { fromHex, toHex } from '../../protocols/hashing.js'
import { MAX_NAME_LENGTH } from '../../protocols/membership/group-keys.js'
import { Identity, SEED_BYTES } from '../../protocols/membership/identity.js'
import type { Store } from '../store/store.js'
import { Actions } from './actions/actions.js'
import { backfill } from './backfill.js'
import { Catalogue } from './catalogue.js'
import type { PeerContext } from './context.js'
import { diagnose } from './doctor.js'
import { Documents } from './documents.js'
import { Examiners } from './examining/examiners.js'
import { Filters } from './filters.js'
import { Groups, LOCAL_GROUP } from './groups.js'
import { Inbox } from './inbox.js'
import { membersOf } from './members.js'
import { Retention } from './retention.js'
import { Sources } from './sources/sources.js'
import { requireName } from './text.js'
import type { BackfillResult, Finding, MemberInfo, Status } from './types.js'

/** The key in the store, which is made on first use. */
export function identityIn(store: Store, { random }: Environment): Identity {
  const seed = store.setting('seed') ?? toHex(random.bytes(SEED_BYTES))
  store.saveSetting('seed', seed)
  return new Identity(fromHex(seed))
}

/** A peer's parts, put together on whatever store, transport and clock it is given: real ones, or a simulation's. */
export class PeerCore {
  readonly context: PeerContext
  readonly filters: Filters
  readonly examiners: Examiners
  readonly inbox: Inbox
  readonly groups: Groups
  readonly catalogue: Catalogue
  readonly documents: Documents
  readonly sources: Sources
  readonly actions: Actions
  readonly #retention: Retention

  constructor(context: PeerContext) {
    this.context = context
    this.filters = new Filters(context.store, (reference) => this.groups.idOf(reference))
    this.examiners = new Examiners(context, this.filters)
    this.inbox = new Inbox(context, this.filters)
    this.#retention = new Retention(context, (shares) => this.documents.withdraw(shares))
    this.groups = new Groups({
      context,
      filters: this.filters,
      examiners: this.examiners,
      inbox: this.inbox,
      retention: this.#retention,
    })
    this.catalogue = new Catalogue(context, this.groups)
    this.documents = new Documents(context, this)
    this.sources = new Sources(context, this)
    this.actions = new Actions(context, this)
  }

  status(): Status {
    const { store, identity, transport } = this.context
    const local = { ...LOCAL_GROUP, role: 'edge', connected: 0, rendezvous: 0, pending: 0, missed: 0 } as const
    return {
      peer: identity.peer,
      name: store.groups.nameOf(identity.peer) ?? '',
      engine: this.examiners.engine,
      online: transport !== undefined,
      traffic: transport?.traffic ?? { bytesIn: 0, bytesOut: 0 },
      unread: store.inbox.count({ unread: true }),
      failingFilters: this.filters.failing,
      failingSources: store.sources.countFailing(),
      failingActions: store.actions.countFailing(),
      groups: [...this.groups.memberships.map((membership) => membership.status), local],
    }
  }

  rename(name: string): void {
    const { store, identity } = this.context
    store.groups.saveName(identity.peer, requireName(name, "a peer's name", MAX_NAME_LENGTH))
    for (const { network } of this.groups.memberships) network?.presence.refresh()
  }

  backfill(filter: string): Promise<BackfillResult> {
    return backfill(this, filter)
  }

  async members(group: string | undefined): Promise<MemberInfo[]> {
    return (
      await Promise.all(this.groups.select(group).map((membership) => membersOf(membership, this.context)))
    ).flat()
  }

  diagnose(): Promise<Finding[]> {
    return diagnose(this.context, this.groups.memberships)
  }

  /** Stops all work and closes the transport. The store is its opener's to close. */
  async close(): Promise<void> {
    for (const part of [this.#retention, this.sources, this.actions]) part.stop()
    this.context.store.changes.close()
    for (const membership of this.groups.memberships) membership.goOffline()
    await Promise.all([this.context.transport?.close(), this.examiners.close()])
  }
}
