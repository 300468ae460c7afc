import { type ReactNode, useState } from 'react'
import { api } from '../api/api.js'
import { useStatus } from '../api/live.js'
import { TextField } from '../common/controls.js'
import { Dialog } from '../common/dialog.js'

const INTERVALS = { Minute: 1, '5 minutes': 5, Hour: 60, Day: 24 * 60 }

export function AddSource({ onClose }: { onClose(): void }): ReactNode {
  const groups = useStatus()?.groups ?? []
  const [target, setTarget] = useState('')
  const [chosen, setGroup] = useState<string>()
  const [split, setSplit] = useState('')
  const [isWhole, setWhole] = useState(false)
  const [minutes, setMinutes] = useState(5)
  const group = chosen ?? groups[0]?.group
  const isUrl = target.includes('://')
  const run = (): Promise<unknown> =>
    api.addSource({
      target: target.trim(),
      group,
      split: split.trim() || (isUrl && isWhole ? false : undefined),
      every: minutes * 60_000,
    })
  return (
    <Dialog title="Add a folder or feed" action={{ label: 'Add', isDisabled: !target.trim(), run }} onClose={onClose}>
      <TextField
        label="Folder or web address"
        value={target}
        placeholder="A folder's whole path, or https://…"
        onChange={setTarget}
      />
      <div className="fields">
        <label className="field grow">
          Share in
          <select value={group} onChange={(event) => setGroup(event.target.value)}>
            {groups.map((each) => (
              <option key={each.group} value={each.group}>
                {each.name}
              </option>
            ))}
          </select>
        </label>
        {isUrl && (
          <label className="field">
            Check every
            <select value={minutes} onChange={(event) => setMinutes(Number(event.target.value))}>
              {Object.entries(INTERVALS).map(([label, value]) => (
                <option key={label} value={value}>
                  {label}
                </option>
              ))}
            </select>
          </label>
        )}
      </div>
      <TextField label="Split into records by XPath" value={split} placeholder="Optional" onChange={setSplit} />
      {isUrl && !split && (
        <label className="check">
          <input type="checkbox" checked={!isWhole} onChange={(event) => setWhole(!event.target.checked)} />
          Share each item of a feed by itself
        </label>
      )}
      <p className="quiet">What is there now is shared too.</p>
    </Dialog>
  )
}
