import { Notary } from './discovery/advertisement.js'
import { type ChunkSource, serveContent } from './discovery/content.js'
import { Locator } from './discovery/locator.js'
import type { LogReader, LogStorage } from './discovery/logs/log.js'
import { LogExchange } from './discovery/logs/log-exchange.js'
import { Presence } from './discovery/presence.js'
import { type PublicationStorage, Publisher } from './discovery/publisher.js'
import { SharedIndex } from './discovery/shared-index.js'
import type { Transport } from './endpoint/transport.js'
import type { Environment } from './environment.js'
import { toHex } from './hashing.js'
import { RUN_ID_BYTES, type Succession } from './membership/admission.js'
import { type GroupCharter, keysOf } from './membership/group-keys.js'
import type { Identity } from './membership/identity.js'
import { PointToPointPipes } from './pipes/point-to-point.js'
import { PropagatePipes } from './pipes/propagate.js'
import { Rendezvous } from './rendezvous/rendezvous.js'
import type { RingStorage } from './rendezvous/ring-entries.js'
import { RingStore } from './rendezvous/ring-store.js'
import type { RoleChoice } from './rendezvous/roles.js'
import { Seals } from './rendezvous/seals.js'
import { Resolver } from './resolver/resolver.js'

export interface PeerGroupOptions {
  charter: GroupCharter
  succession: Succession
  identity: Identity
  transport: Transport
  environment: Environment
  role: RoleChoice
  /** What this peer calls itself. */
  name(): string
  reader: LogReader
  storage: { logs: LogStorage; ring: RingStorage; publications: PublicationStorage; chunks: ChunkSource }
}

/** One peer's membership of one group, from going online to `close()`: JXTA's peer group and its services. */
export class PeerGroup {
  /** Names the log that this peer writes while it stays online. */
  readonly run: string
  readonly notary: Notary
  readonly seals: Seals
  readonly resolver: Resolver
  readonly rendezvous: Rendezvous
  readonly ring: RingStore
  readonly index: SharedIndex
  readonly publisher: Publisher
  readonly presence: Presence
  readonly logs: LogExchange
  readonly pipes: PointToPointPipes
  readonly propagation: PropagatePipes
  readonly locator: Locator

  constructor({
    charter,
    succession,
    identity,
    transport,
    environment,
    role,
    name,
    reader,
    storage,
  }: PeerGroupOptions) {
    const { id, topic, proofKey } = keysOf(charter)
    this.run = toHex(environment.random.bytes(RUN_ID_BYTES))
    this.notary = new Notary(identity, id)
    this.seals = new Seals(identity, id)
    this.resolver = new Resolver(
      transport,
      topic,
      { self: identity.peer, run: this.run, proofKey, succession },
      environment,
    )
    const { notary, resolver } = this
    this.rendezvous = new Rendezvous({ resolver, environment, choice: role, addresses: () => transport.addresses })
    const parts = { resolver, notary, environment, rendezvous: this.rendezvous }

    this.ring = new RingStore({ ...parts, storage: storage.ring })
    this.index = new SharedIndex(this.ring, notary, environment)
    this.publisher = new Publisher(this.index, this.rendezvous.view, storage.publications, environment)
    this.presence = new Presence({ ...parts, charter, transport, name, index: this.index })
    this.logs = new LogExchange({ ...parts, reader, storage: storage.logs })
    this.logs.beingRead.on(() => this.publisher.giveWay())
    this.pipes = new PointToPointPipes({ ...parts, index: this.index, presence: this.presence })
    this.propagation = new PropagatePipes(resolver, this.rendezvous, environment)
    this.locator = new Locator({ ...parts, pipes: this.pipes, propagation: this.propagation, chunks: storage.chunks })
    serveContent(resolver, storage.chunks)
  }

  close(): void {
    for (const service of [this.logs, this.presence, this.publisher, this.ring, this.rendezvous]) service.stop()
    this.resolver.close()
  }
}
