// Electron's main process: a thin shell around the same peer and the same page that `xshare ui` serves.
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { app, dialog, utilityProcess } from 'electron'
import { resolveHome } from '../../app/peer/home-path.js'
import { Announcer } from './announcer.js'
import { launchOf } from './arguments.js'
import { LoginItem } from './login.js'
import { createTray, setApplicationMenu } from './menus.js'
import { showNotification } from './notifications.js'
import { Supervisor } from './supervisor.js'
import { lockDown, MainWindow } from './window.js'

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url))
const ICONS = { plain: pathOf('../../../assets/icon.png'), unread: pathOf('../../../assets/icon-unread.png') }
/** What comes between Electron's own path and the app's arguments. */
const ENTRY = app.isPackaged ? [] : [pathOf('./main.js')]

const launch = launchOf(process.argv)
let window: MainWindow | undefined
let { invite } = launch

/** The page shows whose invite it is, and asks before joining. */
function open(link: string | undefined): void {
  invite = link
  window?.show(link && `/network?join=${encodeURIComponent(link)}`)
}

async function runPeer(shown: MainWindow): Promise<void> {
  const announcer = new Announcer({
    unread: createTray(shown, ICONS),
    announce: (each) => showNotification(each, shown),
  })
  const supervisor = new Supervisor({
    start: () =>
      utilityProcess.fork(pathOf('../cli/main.js'), ['ui', '--json', ...launch.peerArguments], {
        serviceName: 'XShare peer',
        stdio: ['ignore', 'pipe', 'inherit'],
      }),
    attend: (url, client) => {
      shown.connect(url)
      return announcer.follow(client)
    },
    failed: async (detail) => {
      const options = { message: 'XShare cannot start its peer.', detail, buttons: ['Try Again', 'Quit'], cancelId: 1 }
      return (await dialog.showMessageBox({ type: 'error', ...options })).response === 0
    },
  })
  app.on('before-quit', (event) => {
    event.preventDefault()
    supervisor.stop()
  })
  await supervisor.run()
  app.exit()
}

function start(): Promise<void> {
  lockDown()
  window = new MainWindow(ICONS.plain)
  setApplicationMenu(window, new LoginItem([...ENTRY, ...launch.peerArguments]))
  if (app.isPackaged) app.setAsDefaultProtocolClient('xshare')
  const isAtLogin = launch.isHidden || (process.platform === 'darwin' && app.getLoginItemSettings().wasOpenedAtLogin)
  if (invite || !isAtLogin) open(invite)
  return runPeer(window)
}

// The lock on a single instance goes with this folder, so there is one app for each home.
const userData = join(resolveHome(launch.home), 'desktop')
mkdirSync(userData, { recursive: true, mode: 0o700 })
app.setName('XShare')
app.setPath('userData', userData)
if (process.platform === 'win32') app.setAppUserModelId('app.xshare.desktop')

if (app.requestSingleInstanceLock()) {
  app.on('second-instance', (_event, argv) => open(launchOf(argv).invite))
  app.on('activate', () => window?.show())
  app.on('open-url', (event, url) => {
    event.preventDefault()
    open(url)
  })
  // Awaiting this at the top level would deadlock: Electron is not ready until this module has been evaluated.
  void app.whenReady().then(start)
} else app.quit()
