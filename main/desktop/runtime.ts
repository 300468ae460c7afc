import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

// Importing `electron` from Node would start a download, so this looks at its folder instead.
export const ELECTRON_FOLDER = dirname(createRequire(import.meta.url).resolve('electron/package.json'))

export function hasDisplay(): boolean {
  return process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY)
}

/** Electron's executable, if it has been downloaded. */
export function electronPath(): string | undefined {
  const record = join(ELECTRON_FOLDER, 'path.txt')
  const name = existsSync(record) ? readFileSync(record, 'utf8') : 'electron'
  const path = join(process.env.ELECTRON_OVERRIDE_DIST_PATH ?? join(ELECTRON_FOLDER, 'dist'), name)
  return existsSync(path) ? path : undefined
}
