// npm start: the desktop app where it can run, and otherwise the same window for a browser.
import { spawn, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { run } from '../cli/program.js'
import { ELECTRON_FOLDER, electronPath, hasDisplay } from './runtime.js'

const DOWNLOAD_MS = 5 * 60_000
/** An app that fails sooner than this has not opened. */
const START_MS = 10_000

const args = process.argv.slice(2)

function downloadElectron(): string | undefined {
  if (process.env.ELECTRON_OVERRIDE_DIST_PATH) return undefined
  if (process.stderr.isTTY) process.stderr.write("Downloading Electron's runtime, this once…\n")
  spawnSync(process.execPath, [join(ELECTRON_FOLDER, 'install.js')], { stdio: 'ignore', timeout: DOWNLOAD_MS })
  return electronPath()
}

/** Gives the app's exit status, or why it cannot run. */
async function runApp(): Promise<number | string> {
  if (!hasDisplay()) return 'There is no display'
  const electron = electronPath() ?? downloadElectron()
  if (!electron) return "Electron's runtime could not be downloaded"
  const startedAt = performance.now()
  const child = spawn(electron, [fileURLToPath(new URL('./main.js', import.meta.url)), ...args], { stdio: 'inherit' })
  let isStopping = false
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => {
      isStopping = true
      child.kill(signal)
    })
  }
  const status = await new Promise<number | null>((resolve) =>
    child.once('exit', resolve).once('error', () => resolve(null)),
  )
  return status !== 0 && !isStopping && performance.now() - startedAt < START_MS
    ? 'Electron did not start'
    : (status ?? 1)
}

const outcome = await runApp()
if (typeof outcome === 'string') process.stderr.write(`${outcome}, so the window is served for a browser.\n`)
process.exitCode = typeof outcome === 'string' ? await run(['ui', ...args]) : outcome
