import { app, Menu, type MenuItemConstructorOptions, nativeImage, Tray } from 'electron'
import type { LoginItem } from './login.js'
import type { MainWindow } from './window.js'

const VIEWS = ['Inbox', 'Filters', 'Documents', 'Network', 'Automation', 'Settings']
const TRAY_ICON_PIXELS = process.platform === 'darwin' ? 18 : 32

export function setApplicationMenu(window: MainWindow, login: LoginItem): void {
  const leadsTo = (label: string, route: string, accelerator?: string): MenuItemConstructorOptions => ({
    label,
    accelerator,
    click: () => window.show(route),
  })
  const separator = { type: 'separator' } as const
  Menu.setApplicationMenu(
    Menu.buildFromTemplate([
      ...(process.platform === 'darwin' ? [{ role: 'appMenu' } as const] : []),
      {
        label: '&File',
        submenu: [
          leadsTo('New Filter', '/filters?open=new', 'CommandOrControl+N'),
          leadsTo('Join a Group…', '/network?join='),
          separator,
          {
            label: 'Start at Login',
            type: 'checkbox',
            checked: login.isOn,
            click: ({ checked }) => {
              login.isOn = checked
            },
          },
          separator,
          { role: 'close' },
          { role: 'quit' },
        ],
      },
      { role: 'editMenu' },
      {
        label: '&View',
        submenu: [
          ...VIEWS.map((name, at) => leadsTo(name, `/${name.toLowerCase()}`, `CommandOrControl+${at + 1}`)),
          separator,
          ...(['resetZoom', 'zoomIn', 'zoomOut', 'togglefullscreen'] as const).map((role) => ({ role })),
        ],
      },
      { role: 'help', submenu: [{ role: 'about' }] },
    ]),
  )
}

/** Gives a function that shows the unread count, on the tray and on the app's own icon. */
export function createTray(window: MainWindow, icons: { plain: string; unread: string }): (unread: number) => void {
  const imageOf = (path: string): Electron.NativeImage =>
    nativeImage.createFromPath(path).resize({ width: TRAY_ICON_PIXELS })
  const [plain, marked] = [imageOf(icons.plain), imageOf(icons.unread)]
  const tray = new Tray(plain)
  tray.on('click', () => window.show())
  const showUnread = (unread: number): void => {
    const count = `${unread.toLocaleString()} unread`
    tray.setImage(unread > 0 ? marked : plain)
    tray.setToolTip(`XShare: ${count}`)
    if (process.platform === 'darwin') tray.setTitle(unread > 0 ? String(unread) : '')
    app.setBadgeCount(unread)
    tray.setContextMenu(
      Menu.buildFromTemplate([
        { label: 'Open XShare', click: () => window.show() },
        { label: count, enabled: unread > 0, click: () => window.show('/inbox?list=unread') },
        { type: 'separator' },
        { role: 'quit' },
      ]),
    )
  }
  showUnread(0)
  return showUnread
}
