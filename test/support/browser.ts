import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

const candidates = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
  (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)),
)
/** XSHARE_BROWSER names the executable, and makes the browser tests required. */
const executablePath = process.env.XSHARE_BROWSER ?? candidates.find(existsSync)
export const hasBrowser = executablePath !== undefined

/** A browser that can reach nothing but loopback. */
export function launchBrowser() {
  const args = ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1']
  return chromium.launch({ executablePath, args })
}

/** Opens the window. Whatever it throws, violates or asks of another origin goes into `page.faults`. */
export async function openWindow(browser, url: string, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, locale: 'en-GB', ...options })
  page.faults = []
  page.setDefaultTimeout(Number(process.env.WAIT ?? 30_000))
  page.on('pageerror', (error) => page.faults.push(error.message))
  page.on('dialog', (dialog) => page.faults.push(`a dialog: ${dialog.message()}`))
  // Chromium tries an inline style of its own when typing replaces a selection. The editor would strip it anyway.
  const isViolation = (text) => /^(?!Applying inline style).*Content Security/.test(text)
  page.on('console', (message) => isViolation(message.text()) && page.faults.push(message.text()))
  page.on('request', (request) => request.url().includes(new URL(url).origin) || page.faults.push(request.url()))
  await page.goto(url)
  await page.locator('main').waitFor()
  return page
}

/** Drops files on the window, as from a file manager. */
export async function drop(page, paths: string[]) {
  const session = await page.context().newCDPSession(page)
  const data = { items: [], files: paths, dragOperationsMask: 1 }
  for (const type of ['dragEnter', 'dragOver', 'drop'])
    await session.send('Input.dispatchDragEvent', { type, x: 600, y: 300, data })
}

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8')

export async function seriousFindings(page) {
  await page.evaluate(`globalThis.axe || (() => { ${AXE} })()`)
  const { violations } = await page.evaluate('axe.run()')
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) =>
      nodes.map(({ html, failureSummary }) => `${id}: ${html.slice(0, 120)} ${failureSummary}`),
    )
}
