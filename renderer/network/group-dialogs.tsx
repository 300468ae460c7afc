import { useQuery } from '@tanstack/react-query'
import { type ReactNode, useState } from 'react'
import type { GroupInfo, GroupStatus, MemberInfo } from '../../app/peer/types.js'
import { api } from '../api/api.js'
import { refresh } from '../api/live.js'
import { Dialog } from '../common/dialog.js'
import { counted, memberName, sentence } from '../common/format.js'
import { go } from '../common/route.js'
import { Notice } from '../common/states.js'

const DELIVERIES = {
  broadcast: ['Everyone gets everything', 'Filters never leave your machine. Best for most groups.'],
  routed: [
    'Members get only what their filters want',
    'Saves traffic on thin links. The members who keep the group together (rendezvous peers) see everyone’s filters.',
  ],
  sharded: [
    'The same, for very many filters',
    'The filters are spread over the rendezvous peers, and any member can look them up.',
  ],
}

async function show({ group }: GroupInfo): Promise<void> {
  await refresh('status')
  go('network', { group })
}

export function CreateGroup({ onClose }: { onClose(): void }): ReactNode {
  const [name, setName] = useState('')
  const [delivery, setDelivery] = useState('broadcast')
  const run = (): Promise<void> => api.createGroup(name, delivery).then(show)
  return (
    <Dialog title="Create a group" action={{ label: 'Create', isDisabled: !name.trim(), run }} onClose={onClose}>
      <label className="field">
        Name
        <input value={name} maxLength={100} placeholder="Newsroom" onChange={({ target }) => setName(target.value)} />
      </label>
      <fieldset className="options">
        <legend>How documents travel. This cannot be changed later.</legend>
        {Object.entries(DELIVERIES).map(([mode, [label, detail]]) => (
          <label key={mode} className="check">
            <input type="radio" name="delivery" checked={mode === delivery} onChange={() => setDelivery(mode)} />
            <span>
              {label} ({mode})<small className="quiet">{detail}</small>
            </span>
          </label>
        ))}
      </fieldset>
      <p className="quiet">You get an invite to pass on. Whoever has it can read and share in the group.</p>
    </Dialog>
  )
}

export function JoinGroup({ given, onClose }: { given: string; onClose(): void }): ReactNode {
  const [invite, setInvite] = useState(given)
  const { data, error } = useQuery({
    queryKey: ['invite', invite],
    queryFn: () => api.inspectInvite(invite),
    enabled: invite.trim() !== '',
    gcTime: 0,
  })
  const run = (): Promise<void> => api.joinGroup(invite).then(show)
  return (
    <Dialog title="Join a group" action={{ label: 'Join', isDisabled: !data, run }} onClose={onClose}>
      <label className="field">
        Invite
        <textarea
          rows={4}
          value={invite}
          placeholder="xshare://join/…"
          spellCheck={false}
          onChange={({ target }) => setInvite(target.value)}
        />
      </label>
      {error && (
        <Notice isError>{sentence(error.message.replace(/^column \d+: | for "xshare group invite"/g, ''))}</Notice>
      )}
      {data && (
        <p>
          This is an invite to <bdi className="strong">{data.name}</bdi>. Its members will see your name and network
          address, and what you share there.
          {data.delivery !== 'broadcast' && ' Their peers will also see the paths and values in your filters.'}
        </p>
      )}
    </Dialog>
  )
}

export function LeaveGroup({
  status: { group, name, pending },
  onClose,
}: {
  status: GroupStatus
  onClose(): void
}): ReactNode {
  return (
    <Dialog
      title={`Leave ${name}?`}
      action={{ label: 'Leave', isDanger: true, run: () => api.leaveGroup(group) }}
      onClose={onClose}
    >
      <p>Your own documents and your inbox stay. To come back you will need an invite.</p>
      {pending > 0 && <Notice>The group does not have {counted(pending, 'change')} of yours yet.</Notice>}
    </Dialog>
  )
}

export function RemoveMember({
  member: { group, peer, name },
  onClose,
}: {
  member: MemberInfo
  onClose(): void
}): ReactNode {
  const run = (): Promise<void> => api.removeMember(peer, group).then(() => refresh('members'))
  return (
    <Dialog
      title={`Remove ${memberName(peer, name, undefined)}?`}
      action={{ label: 'Remove', isDanger: true, run }}
      onClose={onClose}
    >
      <p>
        The member with the key <code>{peer.slice(0, 12)}</code> gets nothing new, and keeps what it has. The others
        follow by themselves, also those who are away. Earlier invites stop working. This cannot be undone.
      </p>
    </Dialog>
  )
}
