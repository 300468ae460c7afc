import { type ReactNode, useState } from 'react'
import type { EngineName } from '../../app/filter/engines.js'
import { api } from '../api/api.js'
import { refresh, useStatus } from '../api/live.js'
import { useCell } from '../common/cell.js'
import { Segments, TextField } from '../common/controls.js'
import { go } from '../common/route.js'
import { perform, tell } from '../common/toasts.js'
import { setTheme, THEMES, theme } from './theme.js'

const ENGINES: Record<EngineName, string> = {
  yfilter: 'YFilter, tuned (the fastest)',
  'yfilter-postponed': 'YFilter, selection postponed',
  'yfilter-inline': 'YFilter, selection inline',
  hybrid: 'Hybrid',
  xfilter: 'XFilter',
}

export function SettingsView(): ReactNode {
  const status = useStatus()
  const [name, setName] = useState<string>()
  const [backup, setBackup] = useState('')
  const rename = async (): Promise<void> => {
    await api.rename(name ?? '')
    tell('Saved your name.')
  }
  return (
    <div className="page narrow">
      <h2>Settings</h2>
      <h3>You</h3>
      <form
        className="fields"
        onSubmit={(event) => {
          event.preventDefault()
          perform(rename())
        }}
      >
        <label className="field grow">
          Name that other members see
          <input value={name ?? status?.name ?? ''} maxLength={100} onChange={({ target }) => setName(target.value)} />
        </label>
        <button type="submit" disabled={!name?.trim() || name === status?.name}>
          Save
        </button>
      </form>
      <p className="quiet">
        Anyone may pick any name. This key is yours alone: <code>{status?.peer}</code>
      </p>
      <h3>Appearance</h3>
      <Segments label="Theme" options={THEMES} value={useCell(theme)} onChange={setTheme} />
      <h3>Filter engine</h3>
      <p className="quiet">All give the same answers. The slower ones are there to compare the published algorithms.</p>
      <select
        aria-label="Filter engine"
        value={status?.engine}
        onChange={({ target }) => perform(api.setEngine(target.value).then(() => refresh('status')))}
      >
        {Object.entries(ENGINES).map(([engine, label]) => (
          <option key={engine} value={engine}>
            {label}
          </option>
        ))}
      </select>
      <h3>Backup</h3>
      <p className="quiet">
        One file with everything, your key and invites too, so keep it private. <code>xshare restore</code> brings it
        back.
      </p>
      <div className="fields">
        <TextField label="New file" value={backup} placeholder="Its whole path" onChange={setBackup} />
        <button
          type="button"
          disabled={!backup.trim()}
          onClick={() => perform(api.backUp(backup.trim()).then(({ file }) => tell(`Wrote ${file}.`)))}
        >
          Back up
        </button>
      </div>
      <h3>Samples</h3>
      <p className="quiet">A few documents and filters to try things on. They stay on this machine.</p>
      <button type="button" onClick={() => perform(api.loadSamples().then(() => go('inbox', {})))}>
        Load the samples
      </button>
    </div>
  )
}
