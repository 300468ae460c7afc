import { Peer } from '../../app/index.js'
import { hasBrowser, launchBrowser, openWindow } from '../support/browser.js'
import { times } from '../support/random.js'
import { median, percentile, table } from './report.js'

const item = (at) =>
  `<item id="${at}"><title>Story ${at}</title><category>c${at % 50}</category><body>Water levels along the lower river are expected to rise overnight.</body></item>\n`

async function fill(home: string, size: { filters: number; documents: number; items: number }) {
  const peer = await Peer.open({ home })
  peer.filters.import(times(size.filters, (at) => ({ name: `Topic ${at}`, xpath: `/alert/t${at}/ret()` })))
  for (let first = 0; first < size.documents; first += 1000) {
    const topics = (at) =>
      times(5, (more) => `<t${(5 * at + more) % size.filters}>Level ${at}</t${(5 * at + more) % size.filters}>`)
    const alerts = times(
      Math.min(1000, size.documents),
      (at) => `<alert><title>Alert ${first + at}</title>${topics(first + at).join('')}</alert>`,
    )
    await peer.documents.shareAll(alerts.map((xml) => ({ xml })))
  }
  peer.filters.add({ xpath: "//item[category = 'c7']/ret(title)" })
  await peer.documents.share(`<feed><title>Large feed</title>${times(size.items, item).join('')}</feed>`)
  await peer.close()
}

/** From the next key or click until a frame has been drawn with `text` in `selector`, by the page's own clock. */
async function delayOf(page, act, selector, text) {
  const watch = ([selector, text]) => {
    window.delay = new Promise((resolve) => {
      let startedAt
      for (const type of ['keydown', 'mousedown', 'beforeinput'])
        addEventListener(
          type,
          () => {
            startedAt ??= performance.now()
          },
          { once: true, capture: true },
        )
      window.poll = () =>
        startedAt && document.querySelector(selector)?.textContent.includes(text)
          ? setTimeout(() => resolve(performance.now() - startedAt))
          : requestAnimationFrame(window.poll)
      window.poll()
    })
  }
  await page.evaluate(inPage(watch, [selector, text]))
  await act()
  return page.evaluate('window.delay')
}

/** tsx wraps functions in a helper that the page does not have. */
const inPage = (code, argument) => `{ const __name = (each) => each; (${code})(${JSON.stringify(argument)}) }`

async function slowFrame(page, selector) {
  const scroll = async (selector) => {
    const gaps = []
    for (let frame = 0, before = performance.now(); frame < 120; frame++) {
      document.querySelector(selector).scrollTop += 90
      await new Promise(requestAnimationFrame)
      gaps.push(performance.now() - before)
      before = performance.now()
    }
    return gaps
  }
  return percentile(await page.evaluate(inPage(scroll, selector)), 0.95)
}

async function figuresOf(lab, browser, name, size) {
  const member = lab.member(name)
  await fill(member.home, size)
  await member.serve()
  const page = await openWindow(browser, member.server.json[0].url, { viewport: { width: 1440, height: 860 } })
  const key = (name) => () => page.keyboard.press(name)
  const INBOX = '.list[aria-label="Notifications"]'
  await page.waitForFunction((list) => document.querySelector(list)?.textContent.includes('Large feed'), INBOX)
  const figures = { 'Load the page and the inbox': await page.evaluate('performance.now()') }
  figures['Open the feed, with its matches marked'] = await delayOf(page, key('j'), '.tree mark', 'item')
  figures['Scroll its tree (95th percentile frame)'] = await slowFrame(page, '.tree')
  figures['Show its source'] = await delayOf(page, key('v'), '.cm-content', 'Story')
  figures['Scroll its source (95th percentile frame)'] = await slowFrame(page, '.cm-scroller')
  figures['Scroll the inbox (95th percentile frame)'] = await slowFrame(page, INBOX)
  figures['Jump to the oldest notification'] = await delayOf(
    page,
    () => page.locator(INBOX).press('End'),
    '.reader h2',
    'Alert 0',
  )
  await page.keyboard.press('/')
  figures['Search the inbox for a word in nearly all'] = await delayOf(
    page,
    () => page.keyboard.insertText('level'),
    INBOX,
    `Alert ${size.documents - 1}`,
  )
  await page.keyboard.press('Enter')
  figures['Open Documents'] = await delayOf(page, key('3'), '.list', 'Large feed')
  figures['Open Filters'] = await delayOf(page, key('2'), '.list', 'Topic 1')
  figures['Scroll the filters (95th percentile frame)'] = await slowFrame(page, '.list')
  await page.keyboard.press('c')
  await page.getByLabel('XPath').fill('//title')
  await page.getByText(/^Matches \d/).waitFor()
  const previews = {
    'Preview with matches in the feed': (at) => [`//item[category = 'c${at}']/ret(title)`, `Story ${at}`],
    'Preview with no match': (at) => [`/alert[title = 'x${at}']`, `x${at}`],
  }
  for (const [label, caseOf] of Object.entries(previews)) {
    const delays = []
    for (const [xpath, text] of times(9, (at) => caseOf(at + 10))) {
      await page.keyboard.press('ControlOrMeta+a')
      delays.push(await delayOf(page, () => page.keyboard.insertText(xpath), '.preview', text))
    }
    figures[label] = median(delays)
  }
  await page.close()
  return figures
}

export async function measure(lab) {
  if (!hasBrowser) return console.log('\nThe figures for the window need Chromium.')
  const browser = await launchBrowser()
  lab.defer(() => browser.close())
  const small = await figuresOf(lab, browser, 'small', { filters: 100, documents: 200, items: 300 })
  const large = await figuresOf(lab, browser, 'large', { filters: 10_000, documents: 20_000, items: 32_000 })
  const row = table(
    'The window, ms',
    'What',
    '1,000 notifications, 100 filters, 50 KB',
    '100,000, 10,000 and 5 MB',
    'Ratio',
  )
  for (const what of Object.keys(large)) row(what, small[what], large[what], large[what] / small[what])
}
