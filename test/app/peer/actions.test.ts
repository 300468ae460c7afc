import { createHmac } from 'node:crypto'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { test } from '../../support/lab.js'
import { until } from '../../support/processes.js'
import { webServer } from '../../support/web.js'

const note = (title) => `<note><title>${title}</title><to id="1">Ann &amp; Bo</to></note>`
const isDone = (peer, count = 1) =>
  until('the actions are done', () => peer.actions.list().every(({ done }) => done === count))

test('documents and ret() parts are saved under safe names', async ({ lab, open }) => {
  const peer = await open('a', {})
  const [fields, nodes] = ['/note/ret(to, to/@id)', '//to/ret()'].map((xpath) => peer.filters.add({ xpath }).filter)
  const folder = lab.path('out/deeper')
  peer.actions.add({ filter: fields, kind: 'save', folder })
  for (const filter of [fields, nodes]) peer.actions.add({ filter, kind: 'save', folder, content: 'ret' })
  const xml = note('../../-rf CON:\\ Überflutung\u202e.exe')
  const { document } = await peer.documents.share(xml)
  await isDone(peer)
  const stem = `rf-CON-Überflutung-exe-${document.slice(0, 16)}`
  const wrapped = (row) => `<?xml version="1.0" encoding="UTF-8"?>\n<ret>\n${row}\n</ret>\n`
  expect(
    Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(`${folder}/${name}`, 'utf8')])),
  ).toEqual({
    [`${stem}.xml`]: xml,
    [`${stem}-ret1.xml`]: wrapped('<row><field name="to">Ann &amp; Bo</field><field name="to/@id">1</field></row>'),
    [`${stem}-ret2.xml`]: wrapped('<to id="1">Ann &amp; Bo</to>'),
  })
})

test('a command gets its data in the environment and on standard input, and no shell sees it', async ({
  lab,
  open,
}) => {
  const script = lab.write(
    'record.cjs',
    `const fs = require('fs'), { argv, env } = process
    fs.writeFileSync(argv[2], JSON.stringify([argv[3], env.XSHARE_NOTIFICATION, env.XSHARE_TITLE, fs.readFileSync(0, 'utf8')]))`,
  )
  const peer = await open('a', {})
  const { filter } = peer.filters.add({ xpath: '/note/ret(to)' })
  for (const input of ['notification', 'document'])
    peer.actions.add({
      filter,
      kind: 'run',
      input,
      command: [process.execPath, script, lab.path(input), '$XSHARE_TITLE; *'],
    })
  const title = `"; $(touch ${lab.path('touched')})`
  await peer.documents.share(note(title))
  await isDone(peer)
  const recorded = (input) => JSON.parse(readFileSync(lab.path(input), 'utf8'))
  expect(recorded('document')).toEqual(['$XSHARE_TITLE; *', '1', title, note(title)])
  expect([JSON.parse(recorded('notification')[3]), existsSync(lab.path('touched'))]).toEqual([
    peer.inbox.list()[0],
    false,
  ])
})

test('a webhook is signed, keeps its id through retries, shows its failure and holds up no other match', async ({
  lab,
  open,
}) => {
  let isBroken = true
  const { url, requests } = await webServer(lab, ({ body }) => ({
    status: isBroken && body.includes('poison') ? 500 : 204,
  }))
  const peer = await open('a', {})
  const { action, secret } = peer.actions.add({
    filter: peer.filters.add({ xpath: '/note' }).filter,
    kind: 'post',
    url,
  })
  await peer.documents.shareAll(['poison', 'fine'].map((title) => ({ xml: note(title) })))
  peer.inbox.remove('all')
  await until('it has tried again', () => peer.actions.list()[0].failures[0]?.attempts >= 2)
  expect([peer.status().failingActions, peer.actions.list()]).toMatchObject([
    1,
    [{ done: 1, waiting: 1, failures: [{ notification: '1', message: expect.stringContaining('500') }] }],
  ])
  expect(JSON.stringify(peer.actions.list())).not.toContain(secret)
  isBroken = false
  peer.actions.retry(action)
  await isDone(peer, 2)

  expect(requests.slice(0, 3).map(({ headers }) => headers['webhook-id'])).toEqual(['1', '2', '1'])
  expect(requests[2].at - requests[0].at).toBeGreaterThan(900)
  for (const { headers, body } of requests) {
    const hmac = createHmac('sha256', Buffer.from(secret.slice('whsec_'.length), 'base64'))
    expect(headers['webhook-signature']).toBe(
      `v1,${hmac.update(`${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`).digest('base64')}`,
    )
  }
  expect(peer.status().failingActions).toBe(0)
})

test("a command's complaint is shown, and what cannot be an action is refused", async ({ lab, open }) => {
  const peer = await open('a', {})
  const { filter } = peer.filters.add({ xpath: '/note' })
  for (const spec of [
    { kind: 'run', command: [] },
    { kind: 'post', url: 'ftp://127.0.0.1/' },
    { kind: 'save', folder: lab.path('out'), content: 'ret' },
    { kind: 'mail' },
  ])
    expect(() => peer.actions.add({ filter, ...spec })).toThrow(expect.objectContaining({ code: 'USAGE' }))
  peer.actions.add({
    filter,
    kind: 'run',
    command: [process.execPath, '-e', 'console.error("no paper"); process.exit(3)'],
  })
  await peer.documents.share(note('a'))
  expect((await until('it has failed', () => peer.actions.list()[0].failures[0])).message).toBe(
    'it ended with status 3: no paper',
  )
})
