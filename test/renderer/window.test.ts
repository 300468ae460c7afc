import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { afterAll, beforeAll, describe, expect } from 'vitest'
import { API } from '../../main/server/routes.js'
import { drop, hasBrowser, launchBrowser, openWindow, seriousFindings } from '../support/browser.js'
import { test } from '../support/lab.js'
import { until } from '../support/processes.js'
import { times } from '../support/random.js'

const button = (page, name) => page.getByRole('button', { name, exact: true })
const visit = (page, view) => page.getByRole('navigation').getByRole('button', { name: view }).click()
const entries = (page, list = 'Notifications') => page.getByRole('listbox', { name: list }).getByRole('option')
const sees = (page, text) => page.getByText(text).first().waitFor()
const alert = (headline) => `<alert><info><severity>Severe</severity><headline>${headline}</headline></info></alert>`
const share = (member, ...texts) =>
  member.api.call(API.share, { documents: texts.map((xml) => ({ xml: Buffer.from(xml) })) })

async function downloadOf(page, start) {
  const [download] = await Promise.all([page.waitForEvent('download'), start()])
  return {
    name: download.suggestedFilename(),
    path: await download.path(),
    text: readFileSync(await download.path(), 'utf8'),
  }
}

describe.skipIf(!hasBrowser)('the window', () => {
  let browser
  beforeAll(async () => {
    browser = await launchBrowser()
  })
  afterAll(() => browser?.close())

  async function windowOf(lab, name, { samples = false } = {}) {
    const member = await lab.member(name).serve()
    if (samples) await member.api.call(API.loadSamples, {})
    const page = await openWindow(browser, member.server.json[0].url)
    lab.defer(async () => {
      await page.close()
      expect(page.faults.join('\n')).toBe('')
    })
    return { member, page }
  }

  test('two members meet by invite, and a dropped file reaches the other by a filter written with preview', async ({
    lab,
  }) => {
    const [a, b] = await Promise.all([windowOf(lab, 'a'), windowOf(lab, 'b')])
    for (const [{ page }, name] of [
      [a, 'Wire desk'],
      [b, 'Night desk'],
    ]) {
      await page.getByLabel('Your name').fill(name)
      await button(page, 'Create or join a group').click()
    }
    await button(a.page, 'Create a group').click()
    await a.page.getByLabel('Name').fill('Harbour')
    await a.page.keyboard.press('Enter')
    await sees(a.page.getByRole('contentinfo'), /Offline.*No other member has been found/)
    await drop(a.page, [resolve('samples/alert-fog.xml')])
    await sees(a.page, 'Stay online: 1 change')
    await button(a.page, 'Copy invite').click()

    await button(b.page, 'Join with an invite').click()
    await b.page.getByLabel('Invite').fill('xshare://join/cut')
    await sees(b.page, 'The invite is cut off')
    await b.page.getByLabel('Invite').fill('')
    await b.page.keyboard.press('ControlOrMeta+v')
    await sees(b.page, 'This is an invite to Harbour')
    await button(b.page, 'Join').click()
    await sees(b.page.getByRole('table'), 'Wire desk')
    await b.page.getByRole('img', { name: '2 rendezvous peers' }).waitFor()
    await sees(a.page, 'Safe to go offline')

    await visit(b.page, 'Filters')
    await button(b.page, 'Write a filter').click()
    await sees(b.page, 'Matches show here')
    await b.page.keyboard.type('/alert/in')
    await b.page.getByRole('option', { name: 'info' }).click()
    await b.page.keyboard.type("[severity == 'minor']")
    await sees(b.page.locator('.cm-lintRange-error'), '=')
    await b.page.getByLabel('XPath').fill("/alert/info[severity = 'minor']")
    await sees(b.page, 'The value is "Minor"')
    await b.page.getByLabel('XPath').fill('/alert/info[severity]/ret(severity, event)')
    await sees(b.page, 'Matches 1 of 1 recent document')
    expect(await b.page.getByRole('cell').allTextContents()).toEqual(['Minor', 'Fog'])
    await b.page.keyboard.press('ControlOrMeta+Enter')
    await sees(b.page, 'Added.')
    await visit(b.page, 'Inbox')
    await sees(b.page, 'No notifications yet')

    mkdirSync(lab.path('drop/deeper'), { recursive: true })
    lab.write('drop/broken.xml', '<a><b></a>')
    lab.write('drop/notes.txt', 'not XML, and not looked at')
    lab.write('drop/deeper/loose.xml', '<a>Q&A</a>')
    await drop(a.page, [resolve('samples/alert-flood.xml'), lab.path('drop')])
    await sees(a.page, 'Shared 2 of 3 files')
    expect(await a.page.getByRole('listitem').allTextContents()).toEqual([
      expect.stringMatching(/^broken\.xml.*Line 1, column 10: expected <\/b>/),
      expect.stringMatching(/^loose\.xml.*bare "&"/),
      'alert-flood.xml',
    ])
    await entries(b.page)
      .filter({ hasText: /Flood warning.*Severe · Flood.*Wire desk/ })
      .click()
    await sees(b.page.locator('mark'), 'Severe')
    expect(await b.page.locator('mark').allTextContents()).toEqual(['info', 'Flood', 'Severe'])
  })

  test.for([
    ['only what their filters want', /routed delivery, 0 .* 1 subscription in the routing table/],
    ['for very many filters', /2 \(100%\)/],
  ])('a group can be made with delivery %s, and shows what that does', async ([choice, figures], { lab }) => {
    const [{ member, page }, other] = await Promise.all([windowOf(lab, 'a'), lab.member('b').serve('--role', 'edge')])
    await page.getByLabel('Your name').fill('Wire desk')
    await button(page, 'Create or join a group').click()
    await button(page, 'Create a group').click()
    await page.getByLabel('Name', { exact: true }).fill('Harbour')
    await page.getByLabel(choice).check()
    await sees(page, 'see everyone’s filters')
    expect(await seriousFindings(page)).toEqual([])
    await button(page, 'Create').click()
    await button(page, 'Copy invite').waitFor()
    await other.api.call(API.addFilter, { xpath: '/alert/info' })
    await other.api.call(API.joinGroup, await member.api.call(API.invite, {}).then(({ invite }) => ({ invite })))
    await share(member, alert('First'))
    await sees(page, figures)
  })

  test('a watched folder, actions, a feed and a backup are set up, and failures show', async ({ lab }) => {
    const { member, page } = await windowOf(lab, 'a')
    const dialog = page.getByRole('dialog')
    await member.api.call(API.addFilter, { name: 'Alerts', xpath: '/alert' })
    await visit(page, 'Filters')
    await entries(page, 'Filters').first().click()
    const pass = async (how) => {
      await button(page, 'Pass matches on').click()
      await page.getByText(how).click()
    }
    await pass('Follow in a feed reader')
    expect(await (await fetch(await dialog.getByLabel('Address').inputValue())).text()).toContain(
      '<title>Alerts</title>',
    )
    await button(dialog, 'Close').click()
    await pass('Save, run or post')
    await dialog.getByLabel('Folder').fill(lab.path('out'))
    await button(dialog, 'Add').click()
    await button(page, 'Add an action').click()
    await button(dialog, 'Run').click()
    await dialog.getByLabel('Program').fill(lab.path('no-such-program'))
    await button(dialog, 'Add').click()

    await button(page, 'Add a folder or feed').click()
    await dialog.getByLabel('Folder or web address').fill(lab.path('in'))
    await button(dialog, 'Add').click()
    await sees(dialog, 'There is no such folder')
    mkdirSync(lab.path('in'))
    await button(dialog, 'Add').click()
    lab.write('in/a.xml', alert('Flood'))
    await sees(page, '1 done')
    expect(readdirSync(lab.path('out'))).toEqual([expect.stringMatching(/^Flood-/)])
    await sees(page, 'there is no such program')
    await sees(page.getByRole('contentinfo'), '1 automation problem')
    expect(await seriousFindings(page)).toEqual([])
    await button(page.getByRole('region', { name: /^Run/ }), 'Remove').click()
    await button(dialog, 'Remove').click()
    await page.getByText('automation problem').waitFor({ state: 'detached' })

    await button(page, 'Add an action').click()
    await button(dialog, 'Post').click()
    await dialog.getByLabel('Webhook address').fill('http://127.0.0.1:1/never-called')
    await button(dialog, 'Add').click()
    expect(await dialog.getByRole('textbox', { name: 'Secret' }).inputValue()).toMatch(/^whsec_/)
    await button(dialog, 'Close').click()

    await visit(page, 'Settings')
    await page.getByLabel('New file').fill(lab.path('backup.db'))
    await button(page, 'Back up').click()
    await sees(page, 'Wrote')
    expect(existsSync(lab.path('backup.db'))).toBe(true)
  })

  test('the creator removes a member, whose window then says so', async ({ lab }) => {
    const [a, b] = await Promise.all([windowOf(lab, 'a'), windowOf(lab, 'b')])
    await b.member.api.call(API.configure, { name: 'Night desk' })
    const { invite } = await a.member.api.call(API.createGroup, { name: 'Harbour' })
    await b.member.api.call(API.joinGroup, { invite })
    await visit(a.page, 'Network')
    await a.page.getByRole('button', { name: 'Remove Night desk' }).click()
    await button(a.page.getByRole('dialog'), 'Remove').click()
    await sees(b.page.getByRole('contentinfo'), 'moved to a new secret without you')
    await a.page.getByText('Night desk').waitFor({ state: 'detached' })
  })

  test('first run, and the inbox by keyboard alone', async ({ lab }) => {
    const { member, page } = await windowOf(lab, 'a')
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key)
    }
    const open = (title) => page.getByRole('heading', { name: title }).waitFor()
    const stateIs = (expected) =>
      until(
        expected,
        async () =>
          (await member.inbox()).map(({ read, starred }) => (starred ? '*' : read ? 'r' : 'u')).join('') === expected,
      )
    await sees(page, 'Welcome')
    await page.keyboard.type('Night desk\n')
    await open('Flood warning')
    expect([page.url().includes('token'), (await member.api.call(API.status, {})).name]).toEqual([false, 'Night desk'])
    await press('j')
    await open('invoice.xml')
    await press('s', 'j')
    await open('Harbour town news')
    await stateIs('uur*r')
    await press('u')
    await stateIs('uuu*r')
    await press('Delete')
    await open('Council votes')
    await stateIs('ur*r')
    await press('z')
    await stateIs('uru*r')

    await press('/')
    await page.keyboard.type('TOWPA\n')
    await until('one is left', async () => (await entries(page).count()) === 1)
    await sees(entries(page), 'Flood warning')
    await press('/', 'Backspace', 'Enter')
    await until('all are back', async () => (await entries(page).count()) === 5)
    await press('A')
    await stateIs('rrr*r')
    await button(page, 'More for this list').press('Enter')
    await button(page, 'Clear all but starred').press('Enter')
    await stateIs('*')
  })

  test('a click on a value makes a filter, which can be switched off, deleted, brought back and moved', async ({
    lab,
  }) => {
    const { member, page } = await windowOf(lab, 'a', { samples: true })
    await visit(page, 'Documents')
    await page.getByLabel('Search: words or XPath').fill('harbour NEWS')
    await button(page, 'Titles').click()
    await until('one is found', async () => (await entries(page, 'Documents').count()) === 1)
    await entries(page, 'Documents').click()
    await page.getByRole('tree').getByText('Sport', { exact: true }).click()
    await sees(page.getByLabel('Preview'), 'New floodlights')
    await button(page, 'Add filter').click()
    await page.getByLabel('Active').click()
    await sees(entries(page, 'Filters'), /^Off$/)
    await button(page, 'Delete filter').click()
    await button(page, 'Undo').click()
    await sees(entries(page, 'Filters'), 'category is Sport')
    const last = {
      name: 'category is Sport',
      xpath: "/rss/channel/item[category = 'Sport']/ret(title, category)",
      active: false,
    }
    expect((await member.api.call(API.filters, {})).at(-1)).toMatchObject(last)

    await button(page, 'Import and export').click()
    const { text } = await downloadOf(page, () => button(page, 'Export filters').click())
    expect(JSON.parse(text.trim().split('\n').at(-1))).toEqual(last)
    await button(page, 'Import and export').click()
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, 'Import filters…').click()])
    await chooser.setFiles(lab.write('filters.txt', `${text}//new\n//[\n`))
    await sees(page.getByRole('dialog'), /Line 7, column 3/)
    expect(await member.api.call(API.filters, {})).toHaveLength(6)
  })

  test('a search marks its results, and becomes a filter that is counted and run on earlier documents', async ({
    lab,
  }) => {
    const { member, page } = await windowOf(lab, 'a', { samples: true })
    await visit(page, 'Documents')
    await page.getByLabel('Search: words or XPath').fill('//none[')
    await sees(page, 'but the filter ends')
    await page.getByLabel('Search: words or XPath').fill('QUAY')
    await sees(page, '2 documents')
    expect(await entries(page, 'Results').locator('mark').allTextContents()).toEqual(['quay', 'quay'])
    await entries(page, 'Results').filter({ hasText: 'Flood warning' }).click()
    await sees(page.getByRole('tree').locator('mark'), 'Move vehicles off the quay')
    expect(await seriousFindings(page)).toEqual([])
    await button(page, 'Save as filter').click()
    await sees(page, '2 matches in all that has been shared')
    await button(page, 'Add filter').click()
    await button(page, 'Run on earlier documents').click()
    await sees(page, 'gave 2 new notifications')
    expect((await member.inbox()).filter(({ filterName }) => filterName === 'QUAY')).toHaveLength(2)
  })

  test('a document full of markup and script stays text, on the page, in file names and in CSV', async ({ lab }) => {
    const { member, page } = await windowOf(lab, 'a')
    const payload = '=1+1 ../<img src=x onerror=alert(1)><script>alert(2)</script>'
    const xml = `<?xml-stylesheet href="http://127.0.0.1:9/x.xsl"?><html xmlns="http://www.w3.org/1999/xhtml"><title><![CDATA[${payload}]]></title><script>alert(3)</script><a href="javascript:alert(4)" onclick="alert(5)">x</a></html>`
    await member.api.call(API.configure, { name: payload })
    await member.api.call(API.addFilter, { xpath: '/html/ret(title, a/@href)', name: payload })
    await share(member, xml)
    await entries(page).click()
    await sees(page.getByRole('tree'), 'alert(3)')
    expect(await page.getByRole('cell').allTextContents()).toEqual([payload, 'javascript:alert(4)'])
    expect(await page.locator('main :is(img, script, a, iframe)').count()).toBe(0)
    await button(page, 'Source').click()
    await sees(page.getByLabel('Source'), '<script>alert(3)')

    const saved = await downloadOf(page, () => button(page, 'Save the document').click())
    expect([saved.name, saved.text]).toEqual(['1 1 img src x onerror alert 1 script alert 2 script.xml', xml])
    await button(page, 'More for this list').click()
    expect((await downloadOf(page, () => button(page, 'Export as CSV').click())).text).toContain(
      `,"'${payload}","javascript:alert(4)"\r\n`,
    )

    await page.evaluate(() => document.body.insertAdjacentHTML('beforeend', '<img src="/none" onerror="alert(6)">'))
    await until('the policy has stopped it', () => page.faults.length > 0)
    expect(page.faults.splice(0)).toEqual([expect.stringMatching(/Content Security/)])

    await visit(page, 'Documents')
    await entries(page, 'Documents').click()
    await button(page, 'Unshare').click()
    await button(page.getByRole('dialog'), 'Unshare').click()
    await sees(page, 'No documents yet')
  })

  test('the peer restarts under an open window, and an address without the token gets nothing', async ({ lab }) => {
    const { member, page } = await windowOf(lab, 'a')
    await member.api.call(API.addFilter, { xpath: '/alert' })
    await share(member, ...times(450, (at) => alert(`Old ${at}`)))
    await sees(entries(page), 'Old 449')
    await page.getByRole('listbox', { name: 'Notifications' }).press('End')
    await page.getByRole('heading', { name: 'Old 0' }).waitFor()
    await page.getByRole('listbox', { name: 'Notifications' }).press('Home')
    await member.server.kill()
    await sees(page, 'The peer is not running')
    await member.json('share', lab.write('away.xml', alert('While away')))
    await member.serve()
    await sees(entries(page), 'While away')
    await share(member, alert('Afterwards'))
    await sees(entries(page), 'Afterwards')

    const stranger = await openWindow(browser, new URL(page.url()).origin)
    await sees(stranger, 'This address lacks the key')
    await stranger.close()
  })

  test('no view has a serious accessibility finding, in either theme', async ({ lab }) => {
    const { member, page } = await windowOf(lab, 'a')
    const findings = []
    const check = async (text) => {
      await sees(page, text)
      for (const colorScheme of ['light', 'dark']) {
        await page.emulateMedia({ colorScheme })
        findings.push(...(await seriousFindings(page)))
      }
    }
    await check('Welcome')
    await button(page, 'Try it with samples').click()
    await check('river-watch-0412')
    await button(page, 'Source').click()
    await check('<?xml')
    await visit(page, 'Filters')
    await entries(page, 'Filters').first().click()
    await check('Matches 1 of')
    await page.getByLabel('XPath').fill("/alert[info/severity='severe']")
    await check('It comes closest')
    await visit(page, 'Documents')
    await drop(page, [lab.write('broken.xml', '<a>')])
    await check('Shared 0 of 1')
    await member.api.call(API.createGroup, { name: 'Harbour' })
    await visit(page, 'Network')
    await check('(you)')
    await visit(page, 'Automation')
    await button(page, 'Add an action').click()
    await check('For each new match of')
    await page.keyboard.press('Escape')
    await visit(page, 'Settings')
    await check('Appearance')
    await page.keyboard.press('?')
    await check('Tree or source')
    expect(findings).toEqual([])
  })
})
