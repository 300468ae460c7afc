import { useQuery } from '@tanstack/react-query'
import { type ReactNode, useState } from 'react'
import type { GroupInfo, GroupStatus } from '../../app/peer/types.js'
import { api } from '../api/api.js'
import { refresh } from '../api/live.js'
import { Dialog } from '../common/dialog.js'
import { counted, sentence } from '../common/format.js'
import { go } from '../common/route.js'
import { Notice } from '../common/states.js'

async function show({ group }: GroupInfo): Promise<void> {
  await refresh('status')
  go('network', { group })
}

export function CreateGroup({ onClose }: { onClose(): void }): ReactNode {
  const [name, setName] = useState('')
  const run = (): Promise<void> => api.createGroup(name).then(show)
  return (
    <Dialog title="Create a group" action={{ label: 'Create', isDisabled: !name.trim(), run }} onClose={onClose}>
      <label className="field">
        Name
        <input value={name} maxLength={100} placeholder="Newsroom" onChange={({ target }) => setName(target.value)} />
      </label>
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
