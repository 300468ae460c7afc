import {
  type GroupCharter,
  keysOf,
  MAX_NAME_LENGTH,
  openSecret,
  SECRET_BYTES,
} from '../../protocols/membership/group-keys.js'
import { formatInvite, type Invite, InviteError, parseInvite } from '../../protocols/membership/invite.js'
import { Signal } from '../../protocols/signal.js'
import { DEFAULT_DELIVERY, deliveryNamed } from '../delivery/modes.js'
import { messageOf, XShareError } from '../errors.js'
import type { StoredGroup } from '../store/groups.js'
import { Membership, type MembershipParts } from './membership.js'
import { requireName, theOnly } from './text.js'
import type { GroupInfo } from './types.js'

/** Both the id and the name of the group that never leaves the machine. */
export const LOCAL = 'local'
export const LOCAL_GROUP: GroupInfo = { group: LOCAL, name: LOCAL, delivery: DEFAULT_DELIVERY }
const DEFAULT_OPEN_GROUP = 'NetPeerGroup'
const MAX_GROUPS = 100
const MIN_KEY_DIGITS = 4

/** The groups that this peer is in. A group is named by its name, its id, or the start of its id. */
export class Groups {
  /** @internal */
  readonly left = new Signal<string>()
  readonly #parts: MembershipParts
  readonly #memberships = new Map<string, Membership>()

  /** @internal */
  constructor(parts: MembershipParts) {
    this.#parts = parts
    for (const group of parts.context.store.groups.all()) this.#memberships.set(group.id, new Membership(group, parts))
  }

  /** In the order joined, with `local` last. */
  list(): GroupInfo[] {
    return [...this.memberships.map(infoOf), { ...LOCAL_GROUP }]
  }

  async create(name: string, { delivery = DEFAULT_DELIVERY }: { delivery?: string } = {}): Promise<GroupInfo> {
    const { environment, identity } = this.#parts.context
    const secret = environment.random.bytes(SECRET_BYTES)
    return infoOf(
      await this.#enter({ name: groupName(name), secret, mode: delivery, creator: identity.peer, contacts: [] }),
    )
  }

  /** Joining a group again changes nothing, except that the invite's addresses are tried and a newer secret is taken. */
  async join(invite: string): Promise<GroupInfo> {
    const parsed = readInvite(invite)
    return { ...infoOf(await this.#enter(parsed)), invite: formatInvite(parsed) }
  }

  /** What an invite leads to. Nothing is joined or sent. */
  inspect(invite: string): GroupInfo {
    const { contacts: _contacts, ...charter } = readInvite(invite)
    return { group: keysOf(charter).id, name: charter.name, delivery: charter.mode }
  }

  /** Joins the group of that name that anyone may enter, read and write. */
  async joinOpen(name: string = DEFAULT_OPEN_GROUP): Promise<GroupInfo> {
    const tidy = groupName(name)
    return infoOf(await this.#enter({ name: tidy, secret: openSecret(tidy), mode: DEFAULT_DELIVERY, contacts: [] }))
  }

  /** The group with a fresh invite. Without a reference, the only group. */
  invite(reference?: string): GroupInfo {
    return infoOf(this.#networked(reference, 'has no invite; make a group with "xshare group create NAME"'))
  }

  /** This peer's own documents move to `local`, and its inbox stays. All else of the group is deleted. */
  leave(reference: string): GroupInfo {
    const { store, identity } = this.#parts.context
    const membership = this.#networked(reference, 'cannot be left')
    store.transaction(() => {
      store.groups.remove(membership.id)
      store.documents.dissolve(membership.id, identity.peer, LOCAL)
    })
    membership.goOffline()
    this.#memberships.delete(membership.id)
    this.left.emit(membership.id)
    return { group: membership.id, name: membership.charter.name, delivery: membership.charter.mode }
  }

  /**
   * Moves a group that this peer created to a new secret, which every member but one is given. Earlier invites stop
   * working. The member is named by its key, the start of that, or its name.
   */
  async removeMember(member: string, { group }: { group?: string } = {}): Promise<GroupInfo & { removed: string }> {
    const { store, identity } = this.#parts.context
    const membership = this.#networked(group, 'has no members')
    const { charter, secrets, network } = membership
    if (charter.creator !== identity.peer)
      throw new XShareError(
        'USAGE',
        charter.creator
          ? 'only the member who created a group can remove another'
          : 'nobody can be removed from an open group',
      )
    const roll = await secrets.roll(network)
    // Anyone may take any name, even the start of another's key, so one that fits both ways is ambiguous.
    const isMeant = (peer: string): boolean =>
      (member.length >= MIN_KEY_DIGITS && peer.startsWith(member.toLowerCase())) || store.groups.nameOf(peer) === member
    const removed = roll.includes(member) ? member : theOnly(roll.filter(isMeant), 'member', member, 'peers --json')
    if (removed === identity.peer)
      throw new XShareError('USAGE', 'you cannot remove yourself; "xshare group leave" leaves a group')
    secrets.remove(removed, roll)
    return { ...infoOf(membership), removed }
  }

  /** @internal */
  get memberships(): Membership[] {
    return [...this.#memberships.values()]
  }

  /** @internal The one named, or all. `local` has no membership. */
  select(reference: string | undefined): Membership[] {
    const id = this.find(reference)
    return this.memberships.filter((membership) => membership.id === (id ?? membership.id))
  }

  /** @internal The id of the one named, if one is. */
  find(reference: string | undefined): string | undefined {
    return reference === undefined ? undefined : this.idOf(reference)
  }

  /** @internal Without a reference: the only group besides `local`, or `local` if there is none. */
  idOf(reference: string | undefined): string {
    const all = this.memberships
    if (reference === undefined) {
      if (all.length <= 1) return all[0]?.id ?? LOCAL
      const names = all.map(({ charter }) => charter.name).join(', ')
      throw new XShareError('AMBIGUOUS', `you are in several groups; say which with --group: ${names}`)
    }
    if (reference === LOCAL || this.#memberships.has(reference)) return reference
    const named = all.filter(({ charter }) => charter.name === reference.normalize('NFC'))
    const candidates = named.length > 0 ? named : all.filter(({ id }) => reference !== '' && id.startsWith(reference))
    return theOnly(candidates, 'group', reference, 'group list').id
  }

  /** @internal Opens the socket, if this peer has a network, and joins in with every group. */
  async goOnline(): Promise<void> {
    await this.#openTransport()
    const { transport } = this.#parts.context
    if (transport) for (const membership of this.memberships) membership.goOnline(transport)
  }

  async #openTransport(): Promise<void> {
    const { transport, store } = this.#parts.context
    try {
      await transport?.open()
    } catch (error) {
      throw new XShareError('NETWORK', `cannot listen for peers: ${messageOf(error)}; check --host and --port`)
    }
    const port = transport?.addresses.at(-1)?.port
    if (port !== undefined) store.saveSetting('port', String(port))
  }

  #networked(reference: string | undefined, refusal: string): Membership {
    const membership = this.#memberships.get(this.idOf(reference))
    if (!membership) throw new XShareError('USAGE', `the group "${LOCAL}" stays on this machine and ${refusal}`)
    return membership
  }

  async #enter({ contacts, epoch, ...charter }: Invite): Promise<Membership> {
    const { store, identity, environment, transport } = this.#parts.context
    deliveryNamed(charter.mode)
    await this.#openTransport()
    const group = storedGroupOf(charter, environment.clock.now())
    const membership = this.#memberships.get(group.id) ?? new Membership(group, this.#parts)
    if (!this.#memberships.has(group.id) && this.#memberships.size === MAX_GROUPS) {
      throw new XShareError('USAGE', `a peer can be in at most ${MAX_GROUPS} groups; leave one first`)
    }
    if (membership.secrets.removed.includes(identity.peer))
      throw new XShareError(
        'INVITE_INVALID',
        'this peer was removed from that group; with a new invite, you can join from another home',
      )
    store.transaction(() => {
      store.groups.add(group)
      membership.suggest(contacts)
    })
    this.#memberships.set(group.id, membership)
    membership.secrets.adopt(epoch)
    if (transport) membership.goOnline(transport)
    return membership
  }
}

function readInvite(invite: string): Invite {
  try {
    return parseInvite(invite)
  } catch (error) {
    throw error instanceof InviteError
      ? new XShareError('INVITE_INVALID', error.message, { column: error.column })
      : error
  }
}

function groupName(name: string): string {
  const tidy = requireName(name, "a group's name", MAX_NAME_LENGTH)
  if (tidy === LOCAL)
    throw new XShareError('USAGE', `"${LOCAL}" is the group that stays on this machine; choose another name`)
  return tidy
}

function storedGroupOf(charter: GroupCharter, joined: number): StoredGroup {
  return {
    id: keysOf(charter).id,
    name: charter.name,
    secret: charter.secret,
    delivery: charter.mode,
    creator: charter.creator ?? null,
    joined,
  }
}

function infoOf({ id, charter, invite }: Membership): GroupInfo {
  return { group: id, name: charter.name, delivery: charter.mode, invite }
}
