import type { PeerId } from '../../protocols/endpoint/transport.js'
import type { Route } from '../../protocols/rendezvous/rendezvous.js'
import type { PeerContext } from './context.js'
import type { Membership } from './membership.js'
import type { MemberInfo } from './types.js'

/** Each one takes a link for a moment, so a very large group is not asked in full. */
const MAX_MEMBERS_ASKED = 256

/** Everyone who has been in the group lately, with what those who answer say of themselves. This peer comes first. */
export async function membersOf(
  { id, network, delivery, secrets, charter }: Membership,
  { store, identity }: PeerContext,
): Promise<MemberInfo[]> {
  const self = identity.peer
  const targets = new Map<PeerId, PeerId | Route>([[self, self]])
  if (network) {
    const { view, neighbours } = network.rendezvous
    for (const peer of [...Array.from(neighbours, (link) => link.peer), ...view.peers]) targets.set(peer, peer)
    for (const { author, name, addresses, via } of await network.presence.members()) {
      targets.set(author, { peer: author, addresses, via })
      if (author !== self) store.groups.saveName(author, name)
    }
  }
  // The creator can remove anyone that it has ever heard of.
  for (const peer of charter.creator === self ? await secrets.roll(network) : [])
    targets.set(peer, targets.get(peer) ?? peer)
  for (const peer of secrets.removed) if (peer !== self) targets.delete(peer)
  return Promise.all(
    Array.from(targets, async ([peer, target], at): Promise<MemberInfo> => {
      const info = at < MAX_MEMBERS_ASKED ? await network?.presence.infoOf(target) : undefined
      const member = { group: id, peer, name: info?.name ?? store.groups.nameOf(peer) ?? '', self: peer === self }
      if (!info) return { ...member, online: false }
      const { role, uptime, links, bytesIn, bytesOut } = info
      const roundTrip = Math.round(info.roundTrip * 10) / 10
      const automaton = role === 'rendezvous' ? await delivery?.shareOf?.(peer) : undefined
      return {
        ...member,
        online: true,
        role,
        uptime,
        roundTrip,
        via: [...(peer === self ? (network?.presence.route.via ?? []) : typeof target === 'string' ? [] : target.via)],
        relayed: info.isRelayed,
        links,
        traffic: { bytesIn, bytesOut },
        ...(automaton && { automaton }),
      }
    }),
  )
}
