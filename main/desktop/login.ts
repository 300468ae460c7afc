import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { app } from 'electron'
import { HIDDEN_FLAG } from './arguments.js'

/** Starting at login. Electron does it on macOS and Windows; Linux desktops read a file. */
export class LoginItem {
  readonly #args: string[]
  readonly #file = join(app.getPath('appData'), 'autostart', 'xshare.desktop')

  constructor(args: readonly string[]) {
    this.#args = [...args, HIDDEN_FLAG]
  }

  get isOn(): boolean {
    return process.platform === 'linux'
      ? existsSync(this.#file)
      : app.getLoginItemSettings({ args: this.#args }).openAtLogin
  }

  set isOn(isOn: boolean) {
    if (process.platform !== 'linux') app.setLoginItemSettings({ openAtLogin: isOn, args: this.#args })
    else if (!isOn) rmSync(this.#file, { force: true })
    else {
      const command = [process.env.APPIMAGE ?? process.execPath, ...this.#args].map(quoted).join(' ')
      mkdirSync(dirname(this.#file), { recursive: true })
      writeFileSync(this.#file, `[Desktop Entry]\nType=Application\nName=XShare\nExec=${command}\n`)
    }
  }
}

/** A desktop entry is unescaped twice: as a string, and then as a command line. */
function quoted(argument: string): string {
  return `"${argument
    .replace(/["`$\\]/g, '\\$&')
    .replaceAll('\\', '\\\\')
    .replaceAll('%', '%%')}"`
}
