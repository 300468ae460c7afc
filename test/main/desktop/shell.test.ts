import { spawn } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { expect } from 'vitest'
import { Announcer } from '../../../main/desktop/announcer.js'
import { launchOf } from '../../../main/desktop/arguments.js'
import { Supervisor } from '../../../main/desktop/supervisor.js'
import { API } from '../../../main/server/routes.js'
import { test } from '../../support/lab.js'
import { BIN, LOOPBACK, until } from '../../support/processes.js'
import { times } from '../../support/random.js'

/** The shell's own logic, with Node's processes in place of Electron's. */
function shell(lab, home) {
  const seen = { children: [], urls: [], failures: [], announcements: [], unread: undefined }
  const announcer = new Announcer({
    unread: (count) => Object.assign(seen, { unread: count }),
    announce: (announcement) => seen.announcements.push(announcement),
    quietMs: 300,
  })
  const supervisor = new Supervisor({
    start: () => {
      seen.children.push(spawn(process.execPath, [BIN, 'ui', '--json', '--home', home, '--host', LOOPBACK]))
      return seen.children.at(-1)
    },
    attend: (url, client) => seen.urls.push(url) && announcer.follow(client),
    failed: async (reason) => seen.failures.push(reason) === 0,
  })
  const running = supervisor.run()
  lab.defer(() => Promise.all([supervisor.stop(), running]))
  return { seen, running, stop: () => Promise.all([supervisor.stop(), running]) }
}

test('a peer that dies is started again at the same address, and a burst is announced as one', async ({ lab }) => {
  const member = lab.member('a')
  await member.json('filter', 'add', '--name', 'Notes', '/note/ret(text)')
  await member.json('share', lab.write('old.xml', '<note/>'))
  const { seen, stop } = shell(lab, member.home)
  const share = (titles) =>
    member.api.call(API.share, {
      documents: titles.map((title) => ({ title, xml: Buffer.from(`<note><text>On ${title}</text></note>`) })),
    })
  await until('the count is known', () => seen.unread === 1)
  await share(['one'])
  await until('it is announced', () => seen.announcements.length === 1)
  seen.children[0].kill('SIGKILL')
  await until('it is back', () => seen.urls.length === 2)
  await share(times(50, (at) => `n${at}`))
  await until('they are announced', () => seen.announcements.length === 2)
  await stop()
  expect([seen.urls[1], seen.unread, seen.children[1].exitCode]).toEqual([seen.urls[0], 52, 0])
  expect(seen.announcements).toEqual([
    { title: 'one', body: 'Notes: On one', route: '/inbox?open=2' },
    { title: '50 new matches', body: 'n49\nn48\nn47', route: '/inbox?list=unread' },
  ])
})

test('a peer that is running already is used, and left running', async ({ lab }) => {
  const member = await lab.member('a').serve()
  const { seen, stop } = shell(lab, member.home)
  await until('it is in use', () => seen.unread === 0)
  await stop()
  expect([seen.urls, (await member.api.call(API.status, {})).online]).toEqual([[member.server.json[0].url], true])
})

test('a peer that cannot start is reported with its reason', async ({ lab }) => {
  const { seen, running } = shell(lab, lab.write('a-file', ''))
  await running
  expect(seen.failures).toEqual([expect.stringMatching(/cannot use .* as a home folder/)])
})

test("the peer's options are passed on, except beside a link", () => {
  expect(launchOf(['app', '--no-sandbox', '--home', 'a b', '--host=127.0.0.1', '--lan-only', '--hidden'])).toEqual({
    peerArguments: ['--home=a b', '--host=127.0.0.1', '--lan-only'],
    home: 'a b',
    isHidden: true,
  })
  expect(launchOf(['app', 'xshare://join/x', '--home', 'other'])).toEqual({
    peerArguments: [],
    invite: 'xshare://join/x',
    isHidden: false,
  })
})

test.skipIf(process.platform !== 'linux').for([
  ['There is no display', '', false],
  ["Electron's runtime could not be downloaded", ':none', false],
  ['Electron did not start', ':none', true],
])('npm start says "%s" and serves the window', async ([reason, display, hasRuntime], { lab }) => {
  if (hasRuntime) writeFileSync(lab.path('electron'), '#!/bin/sh\nexit 1\n', { mode: 0o755 })
  const prefix = ['env', `DISPLAY=${display}`, 'WAYLAND_DISPLAY=', `ELECTRON_OVERRIDE_DIST_PATH=${lab.folder}`]
  const { json, stderr } = await lab.start(['--host', LOOPBACK], {
    prefix,
    bin: resolve('dist/main/desktop/launch.js'),
  })
  expect(stderr).toBe(`${reason}, so the window is served for a browser.\n`)
  expect(await (await fetch(json[0].url)).text()).toContain('<title>XShare</title>')
})
