import { execFile } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { promisify } from 'node:util'
import { extractAll, listPackage } from '@electron/asar'
import { _electron } from 'playwright-core'
import { expect } from 'vitest'
import { electronPath, hasDisplay } from '../../../main/desktop/runtime.js'
import { API } from '../../../main/server/routes.js'
import { hasBrowser, launchBrowser, openWindow } from '../../support/browser.js'
import { test } from '../../support/lab.js'
import { LOOPBACK, until } from '../../support/processes.js'

test.skipIf(!hasBrowser || process.platform !== 'linux')(
  'the packaged contents run outside the checkout',
  async ({ lab }) => {
    mkdirSync(lab.path('stand-in/resources'), { recursive: true })
    writeFileSync(lab.path('stand-in/electron'), '', { mode: 0o755 })
    const settings = [`-c.electronDist=${lab.path('stand-in')}`, `-c.directories.output=${lab.path('release')}`]
    await promisify(execFile)('node_modules/.bin/electron-builder', ['--linux', '--dir', ...settings], {
      env: { ...process.env, NO_UPDATE_NOTIFIER: '1' },
    })
    const archive = lab.path(
      `release/linux${process.arch === 'x64' ? '' : `-${process.arch}`}-unpacked/resources/app.asar`,
    )
    const files = listPackage(archive, { isPack: false })
    const addons = files.filter((file) => file.endsWith('.node'))
    expect(addons.length).toBeGreaterThan(0)
    expect(addons.filter((file) => !existsSync(`${archive}.unpacked${file}`))).toEqual([])
    expect(files.filter((file) => /^\/(test|app|node_modules\/(electron|vitest|react))$/.test(file))).toEqual([])

    const app = lab.path('app')
    extractAll(archive, app)
    const { main } = JSON.parse(readFileSync(join(app, 'package.json'), 'utf8'))
    expect([main, 'assets/icon.png', 'assets/icon-unread.png'].filter((file) => !existsSync(join(app, file)))).toEqual(
      [],
    )
    const member = lab.member('a')
    const { json } = await lab.start(['ui', '--home', member.home, '--host', LOOPBACK], {
      bin: join(app, 'dist/main/cli/main.js'),
    })
    const browser = await launchBrowser()
    lab.defer(() => browser.close())
    const page = await openWindow(browser, json[0].url)
    await page.getByRole('button', { name: 'Try it with samples' }).click()
    await page.getByRole('heading', { name: 'Flood warning' }).waitFor()

    // The shell hands over a link this way, and the page must ask before it joins.
    const other = await lab.member('b').serve()
    const { invite } = await other.api.call(API.createGroup, { name: 'Harbour' })
    await page.goto(`${json[0].url}/network?join=${encodeURIComponent(invite)}`)
    await page.getByText('This is an invite to Harbour').waitFor()
    expect([page.url(), await member.api.call(API.groups, {})]).toMatchObject([
      expect.stringMatching(/#\/network$/),
      [{ group: 'local' }],
    ])
    await page.getByRole('button', { name: 'Join', exact: true }).click()
    await page.getByText('Connected', { exact: true }).waitFor()
    expect(page.faults).toEqual([])
  },
)

test.skipIf(!electronPath() || !hasDisplay())(
  'the real Electron app (needs its runtime and a display)',
  async ({ lab }) => {
    const { home } = lab.member('a')
    const args = [resolve('dist/main/desktop/main.js'), '--home', home, '--host', LOOPBACK]
    const app = await _electron.launch({ executablePath: electronPath(), args })
    lab.defer(() => app.close())
    const page = await app.firstWindow()
    await page.getByRole('button', { name: 'Try it with samples' }).click()
    await page.getByRole('heading', { name: 'Flood warning' }).waitFor()
    const abilities = () => [typeof require, typeof process, Notification.permission, window.open('/')]
    expect(await page.evaluate(abilities)).toEqual(['undefined', 'undefined', 'denied', null])

    const peerOf = () => app.evaluate(({ app }) => app.getAppMetrics().find(({ name }) => name === 'XShare peer')?.pid)
    const first = await peerOf()
    process.kill(first, 'SIGKILL')
    await until('the peer is back', async () => ![first, undefined].includes(await peerOf()))
    await page.getByText('Safe to go offline').waitFor()

    const isVisibleAfterClose = ({ BrowserWindow }) => {
      const [window] = BrowserWindow.getAllWindows()
      window.close()
      return window.isVisible()
    }
    expect(await app.evaluate(isVisibleAfterClose)).toBe(false)
  },
)
