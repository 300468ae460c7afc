import { CircleCheck, Clock } from 'lucide-react'
import type { ReactNode } from 'react'
import type { Finding, Status } from '../../app/peer/types.js'
import { contact, useFindings, useStatus } from '../api/live.js'
import { useCell } from '../common/cell.js'
import { counted } from '../common/format.js'
import { go } from '../common/route.js'

interface Standing {
  tone: 'good' | 'warning' | 'bad' | 'quiet'
  state: string
  reason: string
}

function standingOf({ groups: all }: Status, findings: readonly Finding[]): Standing {
  const groups = all.filter(({ group }) => group !== 'local')
  const isolated = groups.filter(({ connected }) => connected === 0)
  const [first] = isolated
  if (groups.length === 0) return { tone: 'quiet', state: 'In no group', reason: 'Nothing leaves this machine.' }
  if (!first) return { tone: 'good', state: 'Connected', reason: groups.map(({ name }) => name).join(', ') }
  // A fault of the network is the cause of whatever is wrong in a group.
  const cause = findings.find(({ group, code }) => (group ?? first.group) === first.group && code !== 'LOOPBACK')
  const state = isolated.length === groups.length ? 'Offline' : `Offline in ${first.name}`
  return { tone: 'warning', state, reason: cause?.message ?? 'Looking for members…' }
}

const LOST: Standing = {
  tone: 'bad',
  state: 'The peer is not running',
  reason: 'This window reconnects as soon as it is back.',
}

export function StatusBar(): ReactNode {
  const status = useStatus()
  const findings = useFindings(status)
  const isLost = useCell(contact) === 'lost'
  const standing = isLost ? LOST : status && standingOf(status, findings)
  const sumOf = (field: 'pending' | 'missed'): number =>
    status?.groups.reduce((sum, group) => sum + group[field], 0) ?? 0
  const [pending, missed] = [sumOf('pending'), sumOf('missed')]
  const failing = status ? status.failingSources + status.failingActions : 0
  return (
    <footer className="bottom">
      {standing && (
        <button type="button" className="standing" title={standing.reason} onClick={() => go('network')}>
          <span className={`dot ${standing.tone}`} />
          <strong aria-live="polite">{standing.state}</strong>
          <bdi>{standing.reason}</bdi>
        </button>
      )}
      {failing > 0 && (
        <button type="button" className="standing warning" onClick={() => go('automation', {})}>
          {counted(failing, 'automation problem')}
        </button>
      )}
      {missed > 0 && <span className="warning">Up to {counted(missed, 'document')} missed</span>}
      {status && !isLost && (
        <span className={pending > 0 ? 'warning' : undefined}>
          {pending > 0 ? <Clock aria-hidden /> : <CircleCheck aria-hidden />}
          {pending > 0 ? `Stay online: ${counted(pending, 'change')} not yet with the group` : 'Safe to go offline'}
        </span>
      )}
    </footer>
  )
}
