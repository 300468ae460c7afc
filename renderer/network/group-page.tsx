import { keepPreviousData, useQuery } from '@tanstack/react-query'
import { UserMinus } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import type { GroupStatus, MemberInfo } from '../../app/peer/types.js'
import { api } from '../api/api.js'
import { useFindings, useStatus } from '../api/live.js'
import { CopyField, IconButton } from '../common/controls.js'
import { byteSize, counted, duration, memberName, sentence } from '../common/format.js'
import { Notice } from '../common/states.js'
import { LeaveGroup, RemoveMember } from './group-dialogs.js'
import { RingPicture } from './ring-picture.js'

const MEMBERS_POLL_MS = 5000
const MAX_MISSED_LISTED = 10

export function GroupPage({ status }: { status: GroupStatus }): ReactNode {
  const { group, name, role, connected, rendezvous, pending, missed, delivery, bytesSaved, routingTable } = status
  const [isLeaving, setLeaving] = useState(false)
  const [unwelcome, setUnwelcome] = useState<MemberInfo>()
  const isCreator = useStatus()?.peer === status.creator
  const findings = useFindings(useStatus()).filter((finding) => connected === 0 && (finding.group ?? group) === group)
  const { data: members = [], error } = useQuery({
    queryKey: ['members', group, connected, rendezvous],
    queryFn: () => api.members(group),
    refetchInterval: MEMBERS_POLL_MS,
    placeholderData: keepPreviousData,
    gcTime: 0,
  })
  return (
    <section className="page" aria-label="Group">
      <header>
        <div>
          <h2 dir="auto">{name}</h2>
          <p className="quiet">
            {connected > 0
              ? `Linked to ${counted(connected, 'member')}, as ${role === 'edge' ? 'an edge' : 'a rendezvous'} peer`
              : 'No other member is connected'}
            {pending > 0 && ` · ${counted(pending, 'change')} waiting`}
          </p>
          {bytesSaved !== undefined && (
            <p className="quiet">
              With {delivery} delivery, {byteSize(bytesSaved)} of documents did not have to be fetched
              {routingTable !== undefined && ` · ${counted(routingTable, 'subscription')} in the routing table`}
            </p>
          )}
        </div>
        <button type="button" onClick={() => setLeaving(true)}>
          Leave
        </button>
      </header>
      {findings.map(({ code, message }) => (
        <Notice key={code}>{message}</Notice>
      ))}
      {missed > 0 && <Missed group={group} count={missed} />}
      {!status.removed && <Invite group={group} />}
      <h3>Members</h3>
      {error && <Notice isError>{sentence(error)}</Notice>}
      <div className="members">
        <MemberTable members={members} onRemove={isCreator ? setUnwelcome : undefined} />
        <RingPicture members={members.filter(({ online }) => online)} />
      </div>
      {unwelcome && <RemoveMember member={unwelcome} onClose={() => setUnwelcome(undefined)} />}
      {isLeaving && <LeaveGroup status={status} onClose={() => setLeaving(false)} />}
    </section>
  )
}

function Invite({ group }: { group: string }): ReactNode {
  const { data } = useQuery({ queryKey: ['settings', 'invite', group], queryFn: () => api.invite(group), gcTime: 0 })
  return (
    <>
      <h3>Invite</h3>
      <p className="quiet">Whoever has it can read and share in this group, so pass it on privately.</p>
      <CopyField what="Invite" value={data?.invite ?? ''} />
    </>
  )
}

function Missed({ group, count }: { group: string; count: number }): ReactNode {
  const { data = [] } = useQuery({ queryKey: ['missed', group, count], queryFn: () => api.missed(group) })
  const titled = data.filter(({ title }) => title).slice(0, MAX_MISSED_LISTED)
  return (
    <Notice>
      Up to {counted(count, 'document')} shared while you were away could not be had. They will come if a member who has
      them returns.
      {titled.map(({ document, title }) => (
        <p key={document} dir="auto">
          {title}
        </p>
      ))}
    </Notice>
  )
}

function MemberTable({
  members,
  onRemove,
}: {
  members: readonly MemberInfo[]
  onRemove?(member: MemberInfo): void
}): ReactNode {
  const isSharded = members.some(({ automaton }) => automaton)
  return (
    <table aria-label="Members">
      <thead>
        <tr>
          <th>Name</th>
          <th>Role</th>
          <th className="number">Up for</th>
          <th className="number">Received</th>
          <th className="number">Sent</th>
          <th className="number">Round trip</th>
          {isSharded && <th className="number">States</th>}
          {isSharded && <th className="number">Load</th>}
          {onRemove && <td />}
        </tr>
      </thead>
      <tbody>
        {members.map(({ peer, name, self, online, role, uptime, traffic, roundTrip, relayed, automaton }, at) => (
          <tr key={peer}>
            <td>
              <span className={`dot ${online ? 'good' : 'quiet'}`} />{' '}
              <bdi>{self ? `${name} (you)` : memberName(peer, name, undefined)}</bdi>
            </td>
            <td>{online ? (role === 'edge' ? 'Edge' : 'Rendezvous') : 'Away'}</td>
            <td className="number">{uptime !== undefined && duration(uptime)}</td>
            <td className="number">{traffic && byteSize(traffic.bytesIn)}</td>
            <td className="number">{traffic && byteSize(traffic.bytesOut)}</td>
            <td className="number">
              {!self && roundTrip !== undefined && `${roundTrip} ms${relayed ? ', relayed' : ''}`}
            </td>
            {isSharded && <td className="number">{shareIn(members, automaton, 'states')}</td>}
            {isSharded && <td className="number">{shareIn(members, automaton, 'load')}</td>}
            {onRemove && (
              <td>
                {!self && (
                  <IconButton
                    icon={UserMinus}
                    label={`Remove ${memberName(peer, name, undefined)}`}
                    onClick={() => members[at] && onRemove(members[at])}
                  />
                )}
              </td>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  )
}

function shareIn(members: readonly MemberInfo[], own: MemberInfo['automaton'], field: 'states' | 'load'): string {
  const total = members.reduce((sum, { automaton }) => sum + (automaton?.[field] ?? 0), 0)
  return own ? `${own[field].toLocaleString()} (${Math.round((100 * own[field]) / (total || 1))}%)` : ''
}
