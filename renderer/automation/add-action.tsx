import { type ReactNode, useState } from 'react'
import type { ActionSpec } from '../../app/peer/actions/actions.js'
import { api } from '../api/api.js'
import { useFilters } from '../api/live.js'
import { CopyField, Segments, TextField } from '../common/controls.js'
import { Dialog } from '../common/dialog.js'

const KINDS = {
  Save: { label: 'Folder', placeholder: "The folder's whole path", option: 'Save only the fields that ret() extracts' },
  Run: {
    label: 'Program',
    placeholder: 'Its name or whole path',
    option: 'Give it the document, not the notification as JSON',
  },
  Post: { label: 'Webhook address', placeholder: 'https://…', option: undefined },
}
const NAMES = ['Save', 'Run', 'Post'] as const

export function AddAction({ given, onClose }: { given: string | undefined; onClose(): void }): ReactNode {
  const filters = useFilters().data ?? []
  const [chosen, setFilter] = useState(given)
  const [kind, setKind] = useState<(typeof NAMES)[number]>('Save')
  const [typed, setTyped] = useState('')
  const [lines, setLines] = useState('')
  const [hasOption, setOption] = useState(false)
  const [secret, setSecret] = useState<string>()
  const filter = chosen ?? filters[0]?.filter ?? ''
  const { label, placeholder, option } = KINDS[kind]
  const target = typed.trim()
  const specs: Record<typeof kind, ActionSpec> = {
    Save: { filter, kind: 'save', folder: target, content: hasOption ? 'ret' : 'document' },
    Run: {
      filter,
      kind: 'run',
      command: [target, ...lines.split('\n').filter(Boolean)],
      input: hasOption ? 'document' : 'notification',
    },
    Post: { filter, kind: 'post', url: target },
  }
  const run = async (): Promise<void> => {
    const added = await api.addAction(specs[kind])
    if (added.secret) setSecret(added.secret)
    else onClose()
  }

  if (secret) {
    return (
      <Dialog key="secret" title="The webhook's secret" onClose={onClose}>
        <p>Each request is signed with it. It is not shown again.</p>
        <CopyField what="Secret" value={secret} />
      </Dialog>
    )
  }
  return (
    <Dialog
      title="Add an action"
      action={{ label: 'Add', isDisabled: !target || !filter, staysOpen: true, run }}
      onClose={onClose}
    >
      <label className="field">
        For each new match of
        <select value={filter} onChange={(event) => setFilter(event.target.value)}>
          {filters.length === 0 && <option value="">There is no filter yet</option>}
          {filters.map((each) => (
            <option key={each.filter} value={each.filter}>
              {each.name}
            </option>
          ))}
        </select>
      </label>
      <Segments
        label="Kind of action"
        options={NAMES}
        value={kind}
        onChange={(next) => {
          setKind(next)
          setOption(false)
        }}
      />
      <TextField {...{ label, placeholder }} value={typed} onChange={setTyped} />
      {kind === 'Run' && (
        <label className="field">
          Arguments, one a line
          <textarea rows={2} value={lines} spellCheck={false} onChange={(event) => setLines(event.target.value)} />
        </label>
      )}
      {option && (
        <label className="check">
          <input type="checkbox" checked={hasOption} onChange={(event) => setOption(event.target.checked)} />
          {option}
        </label>
      )}
    </Dialog>
  )
}
