import { MAX_FRAME_BYTES, type PeerId } from '../../protocols/endpoint/transport.js'
import { noAnswer } from '../../protocols/errors.js'
import { Job } from '../../protocols/job.js'
import type { GroupCharter } from '../../protocols/membership/group-keys.js'
import {
  type Decree,
  type Epoch,
  epochCodec,
  epochIn,
  issueDecree,
  MAX_DECREE_MEMBERS,
  readDecree,
} from '../../protocols/membership/succession.js'
import type { PeerGroup } from '../../protocols/peer-group.js'
import { defineQuery } from '../../protocols/resolver/query.js'
import { Signal } from '../../protocols/signal.js'
import * as wire from '../../protocols/wire.js'
import { XShareError } from '../errors.js'
import type { StoredSecrets } from '../store/groups.js'
import type { PeerContext } from './context.js'

/** How often a group's creator notes who the members are. The group itself remembers them for only a week. */
const ROLL_CALL_MS = 60 * 60_000
const SETTLE_MS = 2000

/** For a member that joined with an invite, and so has the secret but nothing to show those who were away. */
const DECREE = defineQuery('group.decree', wire.nothing, wire.optional(wire.bytes(MAX_FRAME_BYTES)))

/** One group's present secret, and how this peer comes by the next. */
export class Secrets {
  /** The secret has changed, or this peer has been left out. */
  readonly changed = new Signal()
  readonly #group: string
  readonly #charter: GroupCharter
  readonly #context: PeerContext
  #stored: StoredSecrets
  #decree: Decree | undefined

  constructor(group: string, charter: GroupCharter, context: PeerContext) {
    this.#group = group
    this.#charter = charter
    this.#context = context
    this.#stored = context.store.groups.secrets(group)
    this.#decree = this.#stored.decree && readDecree(charter, this.#stored.decree)
  }

  /** Nothing until a member has been removed. */
  get epoch(): Epoch | undefined {
    return this.#stored.epoch && wire.decode(epochCodec, this.#stored.epoch)
  }

  get decree(): Uint8Array | undefined {
    return this.#stored.decree
  }

  get removed(): readonly PeerId[] {
    return this.#decree?.removed ?? []
  }

  /** Whether the group has gone on without this peer: it was removed, or the creator had never heard of it. */
  get isLeftOut(): boolean {
    return (this.#decree?.number ?? 0) > this.#number || this.removed.includes(this.#context.identity.peer)
  }

  /** Whether this peer has removed a member, and no other knows of it yet. */
  get isUntold(): boolean {
    return this.#stored.isUntold
  }

  /** Takes the secret of an invite, if it is newer. */
  adopt(epoch: Epoch | undefined): void {
    if (!epoch || epoch.number <= this.#number) return
    this.#save({ epoch: wire.encode(epochCodec, epoch) })
    this.changed.emit()
  }

  /** Follows a decree, if it is genuine and news. */
  hear(bytes: Uint8Array, { isOwn = false } = {}): void {
    const { store, identity, environment } = this.#context
    const decree = readDecree(this.#charter, bytes)
    if (!decree || decree.number <= (this.#decree?.number ?? 0)) return
    const isAhead = decree.number > this.#number
    const epoch = isAhead ? epochIn(decree, identity) : undefined
    store.transaction(() => {
      store.groups.enrol(
        this.#group,
        decree.envelopes.map(({ member }) => member),
      )
      this.#save({
        decree: bytes,
        isUntold: isOwn && decree.envelopes.length > 1,
        ...(epoch && { epoch: wire.encode(epochCodec, epoch) }),
      })
    })
    this.#decree = decree
    if (!isAhead && !this.isLeftOut) return
    environment.log.info({ group: this.#group, isLeftOut: this.isLeftOut }, 'the group has moved to a new secret')
    this.changed.emit()
  }

  /** Everyone that this peer knows to be a member. */
  async roll(network: PeerGroup | undefined): Promise<PeerId[]> {
    const { groups, database } = this.#context.store
    const advertised = (await network?.presence.members())?.map(({ author }) => author) ?? []
    const linked = Array.from(network?.rendezvous.neighbours ?? [], ({ peer }) => peer)
    if (!database.isOpen) return []
    groups.enrol(this.#group, [
      this.#context.identity.peer,
      ...advertised,
      ...linked,
      ...(network?.rendezvous.view.peers ?? []),
    ])
    return groups.roll(this.#group).filter((member) => !this.removed.includes(member))
  }

  remove(member: PeerId, roll: readonly PeerId[]): void {
    const { identity, environment } = this.#context
    const removed = [...new Set([...this.removed, member])]
    const members = roll.filter((each) => !removed.includes(each))
    if (Math.max(members.length, removed.length) > MAX_DECREE_MEMBERS)
      throw new XShareError(
        'USAGE',
        `a group can take along, or remove, at most ${MAX_DECREE_MEMBERS} members; create a new one`,
      )
    const number = Math.max(this.#number, this.#decree?.number ?? 0) + 1
    this.hear(issueDecree(this.#charter, { number, members, removed }, identity, environment.random), { isOwn: true })
  }

  /** The upkeep that needs the group's network. */
  attend(network: PeerGroup): Job {
    const { identity, environment, store } = this.#context
    const { neighbours } = network.rendezvous
    const isCreator = this.#charter.creator === identity.peer
    const job = new Job(environment, 'keep the roll', async () => {
      for (const link of this.#number > (this.#decree?.number ?? 0) ? [...neighbours] : []) {
        const decree = await link.ask(DECREE, undefined).catch(noAnswer)
        if (decree) this.hear(decree)
      }
      if (isCreator) await this.roll(network)
      return ROLL_CALL_MS
    })
    network.resolver.handle(DECREE, () => this.decree)
    neighbours.added.on(({ peer }) => {
      if (isCreator) store.groups.enrol(this.#group, [peer])
      if (this.isUntold) this.#save({ isUntold: false })
      job.soon(SETTLE_MS)
    })
    return job
  }

  get #number(): number {
    return this.epoch?.number ?? 0
  }

  #save(changes: Partial<StoredSecrets>): void {
    const stored = { ...this.#stored, ...changes }
    this.#context.store.groups.saveSecrets(this.#group, stored)
    this.#stored = stored
  }
}
