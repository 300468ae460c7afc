import { app, BrowserWindow, Menu, nativeTheme, session } from 'electron'

/** Nothing that the page could ask for is granted, and it can go nowhere but to the peer. */
export function lockDown(): void {
  const { defaultSession } = session
  defaultSession.setPermissionRequestHandler((_contents, _permission, answer) => answer(false))
  defaultSession.setPermissionCheckHandler(() => false)
  // The spelling checker would download dictionaries.
  defaultSession.setSpellCheckerEnabled(false)
  defaultSession.setSpellCheckerLanguages([])
  app.on('web-contents-created', (_event, contents) => {
    contents.setWindowOpenHandler(() => ({ action: 'deny' }))
    contents.on('will-frame-navigate', (event) => event.preventDefault())
    contents.on('will-redirect', (event) => event.preventDefault())
    contents.on('will-attach-webview', (event) => event.preventDefault())
  })
}

/** The one window. It has no preload script: the page talks to the peer's API, and is steered by its address. */
export class MainWindow {
  readonly #window: BrowserWindow
  #url: string | undefined
  #awaitedRoute = ''

  constructor(icon: string) {
    const window = new BrowserWindow({
      title: 'XShare',
      icon,
      width: 1280,
      height: 820,
      minWidth: 820,
      minHeight: 520,
      show: false,
      backgroundColor: nativeTheme.shouldUseDarkColors ? '#1a1d21' : '#ffffff',
      webPreferences: { sandbox: true, contextIsolation: true, nodeIntegration: false, spellcheck: false },
    })
    window.on('close', (event) => {
      event.preventDefault()
      window.hide()
    })
    window.webContents.on('render-process-gone', () => window.webContents.reload())
    window.webContents.on('context-menu', (_event, { isEditable, selectionText }) => {
      const roles = isEditable ? (['cut', 'copy', 'paste'] as const) : selectionText ? (['copy'] as const) : []
      if (roles.length > 0) Menu.buildFromTemplate(roles.map((role) => ({ role }))).popup({ window })
    })
    this.#window = window
  }

  get isFocused(): boolean {
    return this.#window.isFocused()
  }

  /** A peer that has restarted keeps its address, and the page reconnects by itself. */
  connect(url: string): void {
    if (url === this.#url) return
    this.#url = url
    this.#load(this.#awaitedRoute)
  }

  show(route?: string): void {
    if (route !== undefined) this.#load(route)
    if (this.#window.isMinimized()) this.#window.restore()
    this.#window.show()
  }

  #load(route: string): void {
    this.#awaitedRoute = this.#url ? '' : route
    if (!this.#url) return
    this.#window.loadURL(this.#url + route).catch(() => {
      // Makes the next `connect` load it again.
      if (!this.#window.webContents.getURL().startsWith('http:')) this.#url = undefined
    })
  }
}
