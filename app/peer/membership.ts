import { subjectOf } from '../../protocols/discovery/advertisement.js'
import { logOf } from '../../protocols/discovery/logs/log.js'
import type { Contact, Transport } from '../../protocols/endpoint/transport.js'
import { Job } from '../../protocols/job.js'
import type { GroupCharter } from '../../protocols/membership/group-keys.js'
import { formatInvite, MAX_INVITE_CONTACTS } from '../../protocols/membership/invite.js'
import { PeerGroup } from '../../protocols/peer-group.js'
import type { Delivery } from '../delivery/delivery.js'
import { deliveryNamed } from '../delivery/modes.js'
import { GroupIndex } from '../search/group-index.js'
import { serveIndex } from '../search/holder.js'
import { Indexer } from '../search/indexer.js'
import { RemoteEvaluation } from '../search/remote.js'
import { PublicationTable, type StoredGroup } from '../store/groups.js'
import { LogTable } from '../store/logs.js'
import { RingTable } from '../store/ring.js'
import type { PeerContext } from './context.js'
import type { Examiners } from './examining/examiners.js'
import type { Filters } from './filters.js'
import type { Inbox } from './inbox.js'
import { Receiver } from './receiver.js'
import type { Retention } from './retention.js'
import { Secrets } from './secrets.js'
import { SenderNames } from './sender-names.js'
import { indexKeysOf, recordOf } from './shares.js'
import type { GroupStatus, MissedInfo } from './types.js'

const RECORDS_PER_STEP = 1000

export interface MembershipParts {
  context: PeerContext
  filters: Filters
  examiners: Examiners
  inbox: Inbox
  retention: Retention
}

/** This peer in one group: what it stores for the group, and while it is online, the group's network. */
export class Membership {
  readonly id: string
  readonly charter: GroupCharter
  readonly secrets: Secrets
  network: PeerGroup | undefined
  delivery: Delivery | undefined
  search: { indexer: Indexer; index: GroupIndex; remote: RemoteEvaluation } | undefined
  readonly #joined: number
  readonly #parts: MembershipParts
  readonly #logs: LogTable
  readonly #publications: PublicationTable
  #jobs: { stop(): void }[] = []

  constructor({ id, name, secret, delivery, creator, joined }: StoredGroup, parts: MembershipParts) {
    const { store, identity, environment, retention } = parts.context
    const { database } = store
    this.id = id
    this.charter = { name, secret, mode: delivery, creator: creator ?? undefined }
    this.secrets = new Secrets(id, this.charter, parts.context)
    // Every link was made under the old secret. Those who dial again are told of the new one, and so it spreads.
    this.secrets.changed.on(() => {
      this.goOffline()
      if (parts.context.transport) this.goOnline(parts.context.transport)
    })
    this.#joined = joined
    this.#parts = parts
    this.#logs = new LogTable({ database, group: id, self: identity.peer, clock: environment.clock, retention })
    this.#publications = new PublicationTable(database, id, environment.clock)
  }

  get invite(): string {
    const { store, identity, transport } = this.#parts.context
    const self = { peer: identity.peer, addresses: transport?.addresses ?? [] }
    const others = (this.network?.rendezvous.seeker.contacts ?? store.groups.contacts(this.id))
      .filter(({ peer }) => !this.secrets.removed.includes(peer))
      .reverse()
    return formatInvite({
      ...this.charter,
      epoch: this.secrets.epoch,
      contacts: [self, ...others].slice(0, MAX_INVITE_CONTACTS),
    })
  }

  get status(): GroupStatus {
    const { context } = this.#parts
    const { network } = this
    const { pending = 0, ...savings } = this.delivery?.status ?? {}
    return {
      group: this.id,
      name: this.charter.name,
      delivery: this.charter.mode,
      role: network?.rendezvous.role ?? 'edge',
      connected: network?.resolver.linkCount ?? 0,
      rendezvous: network?.rendezvous.view.alive.size ?? 0,
      pending:
        context.store.documents.countUnlogged(this.id) + this.#logs.pending() + pending + Number(this.secrets.isUntold),
      missed: this.#logs.losses(this.#joined).reduce((sum, { count }) => sum + count, 0),
      ...savings,
      ...(this.charter.creator && { creator: this.charter.creator }),
      ...(this.secrets.isLeftOut && { removed: true }),
    }
  }

  get missed(): MissedInfo[] {
    return this.#logs.losses(this.#joined).map(({ sender, count, document, title }) => {
      const senderName = this.#parts.context.store.groups.nameOf(sender)
      return {
        group: this.id,
        sender,
        ...(senderName && { senderName }),
        count,
        ...(document && { document, title: title ?? '' }),
      }
    })
  }

  suggest(contacts: readonly Contact[]): void {
    const { groups } = this.#parts.context.store
    const known = groups.contacts(this.id).filter(({ peer }) => !contacts.some((contact) => contact.peer === peer))
    groups.saveContacts(this.id, [...known, ...contacts])
    this.network?.rendezvous.seeker.suggest(contacts)
  }

  goOnline(transport: Transport): void {
    if (this.network || this.secrets.isLeftOut) return
    const { context, retention, examiners } = this.#parts
    const { store, identity, environment, role } = context
    const group = this.id
    const contacts = new Job(
      environment,
      'save contacts',
      () => void store.groups.saveContacts(group, network.rendezvous.seeker.contacts),
    )
    const names = new SenderNames(context, (peer) => network.presence.member(peer))
    const reader = new Receiver({
      ...this.#parts,
      group,
      logs: this.#logs,
      delivery: () => delivery,
      received: ({ records }, bytes, changedLogs) => {
        retention.add(bytes)
        for (const log of changedLogs) network.logs.announce(log)
        if (records[0]) names.learn(records[0].record.content.author)
      },
    })
    const network: PeerGroup = new PeerGroup({
      ...{ charter: this.charter, succession: this.secrets, identity, transport, environment, role, reader },
      name: () => store.groups.nameOf(identity.peer) ?? '',
      storage: {
        logs: this.#logs,
        publications: this.#publications,
        ring: new RingTable(store.database, group, environment.clock),
        chunks: (document, number) => store.documents.chunk(group, document, number),
      },
    })
    const delivery: Delivery = deliveryNamed(this.charter.mode)({
      ...this.#parts,
      group,
      network,
      reader,
      logs: this.#logs,
    })
    this.network = network
    this.delivery = delivery
    serveIndex(network)
    this.search = {
      indexer: new Indexer(context, group, network, examiners),
      index: new GroupIndex(context, group, network),
      remote: new RemoteEvaluation(context, group, network, examiners),
    }
    this.#jobs = [contacts, names, reader, this.search.indexer, this.secrets.attend(network)]
    network.rendezvous.seeker.suggest(store.groups.contacts(group))
    network.rendezvous.neighbours.added.on(() => contacts.soon())
    store.transaction(() => this.logOwnShares())
    environment.log.info({ group, delivery: this.charter.mode }, 'taking part in a group')
  }

  /** Says what this peer's documents may look like. Call it inside a transaction. */
  advertise(nestings: readonly string[]): void {
    this.#parts.context.store.groups.saveNestings(this.id, nestings)
    this.delivery?.advertise?.(nestings)
  }

  /** Signs own shares and withdrawals into this run's log, if online. Call it inside a transaction. */
  logOwnShares(): void {
    const { network } = this
    if (!network) return
    const { store, identity } = this.#parts.context
    const log = logOf({ author: identity.peer, run: network.run })
    for (;;) {
      const shares = store.documents.takeUnlogged(
        this.id,
        network.run,
        this.#logs.head(log).length + 1,
        RECORDS_PER_STEP,
      )
      if (shares.length === 0) return
      const records = shares.map((share) => {
        const record = network.notary.sign(recordOf(share))
        this.#publications.queue(subjectOf(record.content), {
          ...record.content,
          keys: indexKeysOf(share),
          bytes: record.bytes,
        })
        return { record, age: 0 }
      })
      this.#logs.append(log, records)
      // These act in a later turn of the event loop, after the transaction has ended.
      network.logs.announce(log)
      network.publisher.wake()
      this.search?.indexer.wake(shares.some(({ withdrawn }) => withdrawn))
    }
  }

  goOffline(): void {
    for (const job of this.#jobs) job.stop()
    this.delivery?.stop?.()
    this.network?.close()
    this.delivery = undefined
    this.network = undefined
    this.search = undefined
  }
}
