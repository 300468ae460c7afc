import {
  FileText,
  Funnel,
  Inbox,
  Keyboard,
  KeyRound,
  type LucideIcon,
  Settings,
  Waypoints,
  Workflow,
} from 'lucide-react'
import { lazy, type ReactNode, useEffect, useState } from 'react'
import { contact, useStatus } from './api/live.js'
import { AutomationView } from './automation/automation-view.js'
import { useCell } from './common/cell.js'
import { IconButton } from './common/controls.js'
import { useKeys } from './common/keys.js'
import { go, type Params, route, VIEWS, type View } from './common/route.js'
import { Boundary, Empty } from './common/states.js'
import { Toasts } from './common/toasts.js'
import { DocumentsView } from './documents/documents-view.js'
import { DropZone } from './documents/drop-zone.js'
import { UploadPanel } from './documents/upload-panel.js'
import icon from './icon.svg'
import { InboxView } from './inbox/inbox-view.js'
import { NetworkView } from './network/network-view.js'
import { StatusBar } from './network/status-bar.js'
import { SettingsView } from './settings/settings-view.js'
import { Shortcuts } from './settings/shortcuts.js'
import { useIsFirstRun, Welcome } from './settings/welcome.js'

// The editor is more than half of the window's code, so the inbox does not wait for it.
const FiltersView = lazy(async () => ({ default: (await import('./filters/filters-view.js')).FiltersView }))

const TABS: Record<View, { label: string; icon: LucideIcon; view(props: { params: Params }): ReactNode }> = {
  inbox: { label: 'Inbox', icon: Inbox, view: InboxView },
  filters: { label: 'Filters', icon: Funnel, view: FiltersView },
  documents: { label: 'Documents', icon: FileText, view: DocumentsView },
  network: { label: 'Network', icon: Waypoints, view: NetworkView },
  automation: { label: 'Automation', icon: Workflow, view: AutomationView },
  settings: { label: 'Settings', icon: Settings, view: SettingsView },
}

export function App(): ReactNode {
  const { view, params } = useCell(route)
  const isRefused = useCell(contact) === 'refused'
  const unread = useStatus()?.unread ?? 0
  const isFirstRun = useIsFirstRun()
  const [showsShortcuts, setShowsShortcuts] = useState(false)
  const { label, view: Current } = TABS[view]
  useKeys({
    ...Object.fromEntries(VIEWS.map((each, at) => [at + 1, () => go(each)])),
    '?': () => setShowsShortcuts(true),
  })
  useEffect(() => {
    document.title = unread > 0 ? `XShare (${unread.toLocaleString()})` : 'XShare'
  }, [unread])

  if (isRefused) {
    return (
      <main>
        <Empty icon={KeyRound} title="This address lacks the key to your peer">
          <p>
            Run <code>xshare ui</code> and open the whole address that it prints.
          </p>
        </Empty>
      </main>
    )
  }
  return (
    <>
      <header className="top">
        <img src={icon} alt="XShare" />
        <nav aria-label="Views">
          {VIEWS.map((each) => {
            const { label, icon: Icon } = TABS[each]
            return (
              <button
                key={each}
                type="button"
                aria-current={each === view ? 'page' : undefined}
                onClick={() => go(each)}
              >
                <Icon aria-hidden />
                {label}
                {each === 'inbox' && unread > 0 && <span className="badge">{unread.toLocaleString()}</span>}
              </button>
            )
          })}
        </nav>
        <IconButton icon={Keyboard} label="Keyboard shortcuts" shortcut="?" onClick={() => setShowsShortcuts(true)} />
      </header>
      <main>
        <h1 className="hidden">{label}</h1>
        <Boundary key={view}>{isFirstRun && view === 'inbox' ? <Welcome /> : <Current params={params} />}</Boundary>
        <UploadPanel />
        <Toasts />
      </main>
      <StatusBar />
      <DropZone />
      {showsShortcuts && <Shortcuts onClose={() => setShowsShortcuts(false)} />}
    </>
  )
}
