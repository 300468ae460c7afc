// Installs and compiles whatever is out of date, so that every npm script works on a fresh clone.
// Plain JavaScript, because it runs before TypeScript is installed.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

const STAMP = 'dist/.sources'
const manifest = readJson('package.json')

/** @param {string} path */
function readJson(path) {
  return JSON.parse(readFileSync(path, 'utf8'))
}

/** @param {string} command */
function run(command) {
  // Standard output belongs to the script that asked for the build.
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

/** @returns {boolean} */
function isInstalled() {
  const locked = readJson('package-lock.json').packages
  return Object.keys({ ...manifest.dependencies, ...manifest.devDependencies }).every((name) => {
    const path = `node_modules/${name}/package.json`
    return existsSync(path) && readJson(path).version === locked[`node_modules/${name}`].version
  })
}

/** @returns {string} */
function hashSources() {
  const sources = [...readJson('tsconfig.json').include, 'renderer']
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((path) => statSync(path).isFile())
  const hash = createHash('sha256')
  for (const path of ['tsconfig.json', 'package-lock.json', 'scripts/build.js', ...sources.sort()]) {
    hash.update(path).update(readFileSync(path))
  }
  return hash.digest('hex')
}

/** Loading its seventy modules one by one would take a short command longer than all the rest. */
async function bundleCommand() {
  const { build } = await import('rolldown')
  // The chunks stay beside the entry, so that paths relative to a module still hold.
  const output = { dir: dirname(manifest.bin.xshare), chunkFileNames: 'chunk-[name]-[hash].js' }
  await build({
    input: manifest.bin.xshare,
    platform: 'node',
    external: (id) => !/^\.|^dist|^\/|^\w:/.test(id),
    output,
  })
}

// Every native addon ships prebuilt, so no install script has to run.
if (!isInstalled()) run('npm ci --include=dev --ignore-scripts --no-audit --no-fund')

const sources = hashSources()
if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== sources) {
  rmSync('dist', { recursive: true, force: true })
  run(join('node_modules', '.bin', 'tsc'))
  run(`${join('node_modules', '.bin', 'vite')} build renderer`)
  await bundleCommand()
  chmodSync(manifest.bin.xshare, 0o755)
  writeFileSync(STAMP, sources)
}
