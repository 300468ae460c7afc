import { useQuery } from '@tanstack/react-query'
import { type ReactNode, useState } from 'react'
import { api } from '../api/api.js'
import { useFilters, useStatus } from '../api/live.js'
import { Cell, useCell } from '../common/cell.js'
import { go } from '../common/route.js'
import { perform } from '../common/toasts.js'
import icon from '../icon.svg'

const isSkipped = new Cell(false)

export function useIsFirstRun(): boolean {
  const status = useStatus()
  const filters = useFilters().data
  const isBlank = status?.name === '' && status.groups.length === 1 && filters?.length === 0
  const { data } = useQuery({
    queryKey: ['documents', 'any'],
    queryFn: () => api.documentPage({ offset: 0, count: 0 }),
    enabled: isBlank,
  })
  return !useCell(isSkipped) && isBlank && data?.total === 0
}

export function Welcome(): ReactNode {
  const [name, setName] = useState('')
  const begin = async (withSamples: boolean): Promise<void> => {
    if (withSamples) await api.loadSamples()
    if (name.trim()) await api.rename(name)
    const [first] = withSamples ? (await api.inboxPage({ offset: 0, count: 1 })).items : []
    isSkipped.set(true)
    go(withSamples ? 'inbox' : 'network', { open: first?.notification })
  }
  return (
    <form
      className="welcome"
      onSubmit={(event) => {
        event.preventDefault()
        perform(begin(true))
      }}
    >
      <img src={icon} alt="" />
      <h2>Welcome to XShare</h2>
      <p>
        Members of a group share XML documents. Your filters pick out the ones that you care about, and put them in your
        inbox.
      </p>
      <label className="field">
        Your name, as other members will see it
        <input
          // biome-ignore lint/a11y/noAutofocus: it is the one thing to do on this page.
          autoFocus
          value={name}
          maxLength={100}
          placeholder="Night desk"
          onChange={({ target }) => setName(target.value)}
        />
      </label>
      <div className="buttons">
        <button type="submit" className="primary">
          Try it with samples
        </button>
        <button type="button" onClick={() => perform(begin(false))}>
          Create or join a group
        </button>
      </div>
      <p className="quiet">The samples stay on this machine, and need no network.</p>
    </form>
  )
}
