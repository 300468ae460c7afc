import { type ReactNode, useState } from 'react'
import { api } from '../api/api.js'
import { useStatus } from '../api/live.js'
import { useCell } from '../common/cell.js'
import { Segments } from '../common/controls.js'
import { go } from '../common/route.js'
import { perform, tell } from '../common/toasts.js'
import { setTheme, THEMES, theme } from './theme.js'

export function SettingsView(): ReactNode {
  const status = useStatus()
  const [name, setName] = useState<string>()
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
      <h3>Samples</h3>
      <p className="quiet">A few documents and filters to try things on. They stay on this machine.</p>
      <button type="button" onClick={() => perform(api.loadSamples().then(() => go('inbox', {})))}>
        Load the samples
      </button>
    </div>
  )
}
