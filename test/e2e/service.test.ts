import { closeSync, mkdirSync, openSync, readdirSync, readFileSync, statSync, writeSync } from 'node:fs'
import { expect } from 'vitest'
import { FilterEngine } from '../../app/index.js'
import { readEndpoint } from '../../main/server/endpoint-file.js'
import { API } from '../../main/server/routes.js'
import { test } from '../support/lab.js'
import { until } from '../support/processes.js'
import { webServer } from '../support/web.js'

const note = (title) => `<note><title>${title}</title></note>`
const errorOf = async (member, ...args) => (await member.run(...args, '--json')).json[0].error

test('a file dropped on one peer reaches a webhook on another, whose queue survives a kill', async ({ lab }) => {
  let hangs = true
  const { url, requests } = await webServer(lab, () => (hangs ? new Promise(() => {}) : {}))
  const [a, b] = await Promise.all(['a', 'b'].map((name) => lab.member(name).serve()))
  await b.json('group', 'join', (await a.json('group', 'create', 'desk'))[0].invite)
  await b.json('filter', 'add', '--name', 'Notes', '/note/ret(title)')
  await b.json('action', 'post', 'Notes', url)
  await b.json('action', 'save', '--ret', 'Notes', lab.path('out'))
  await b.json('action', 'run', '--document', 'Notes', '--', process.execPath, '-e', '')
  mkdirSync(lab.path('in'))
  await a.json('source', 'add', lab.path('in'))
  lab.write('in/1.xml', note('Flood'))

  await until('the webhook is called', () => requests.length > 0)
  await b.server.kill()
  hangs = false
  await b.serve()
  await until('all is done', async () => (await b.api.call(API.actions, {})).every(({ done }) => done === 1))
  expect(requests.map(({ headers, body }) => [headers['webhook-id'], JSON.parse(body).title])).toEqual([
    ['1', 'Flood'],
    ['1', 'Flood'],
  ])
  expect(readdirSync(lab.path('out')).filter((name) => !name.startsWith('.')).length).toBe(1)
  expect((await b.run('action', 'list')).stdout).toMatch(/1 +1 +0 +0 +Notes +post to/)
  expect((await a.run('source', 'list')).stdout).toMatch(/1 +1 .*in\n/)
  expect([(await a.json('source', 'remove', '1')).length, await a.json('source', 'list')]).toEqual([1, []])
})

test('filters are exported and imported without actions', async ({ lab }) => {
  const [a, b] = [lab.member('a'), lab.member('b')]
  await a.json('filter', 'add', '/note')
  await a.json('action', 'run', '1', '--', 'page-the-desk')
  const exported = (await a.run('filter', 'export')).stdout
  expect(exported).not.toContain('page-the-desk')
  const actions = [{ kind: 'run', command: ['page-the-desk'] }]
  await b.json(
    'filter',
    'import',
    lab.write('filters.jsonl', JSON.stringify({ ...JSON.parse(exported), actions, ...actions[0] })),
  )
  expect([(await b.json('filter', 'list')).length, await b.json('action', 'list')]).toEqual([1, []])
})

test("a filter's feed is Atom in which text stays text, and its key opens nothing else", async ({ lab }) => {
  const member = await lab.member('a').serve()
  for (const xpath of ['/note/ret(title)', '/other']) await member.api.call(API.addFilter, { xpath })
  await member.json('share', lab.write('a.xml', note('&lt;b&gt; &amp; ]]&gt;')))
  const [{ url }] = await member.json('filter', 'feed', '1')
  const engine = new FilterEngine({ strict: true, namespaces: { a: 'http://www.w3.org/2005/Atom' } })
  engine.add(0, '/a:feed[a:id and a:updated]/a:entry[a:id and a:updated and a:author]/ret(a:title, a:content)')
  expect(
    engine
      .match(await (await fetch(url)).text())
      .ret(0)
      .map(({ fields }) => Object.values(fields)),
  ).toEqual([[['<b> & ]]>'], ['title: <b> & ]]>']]])
  for (const other of [
    url.replace('/1?', '/2?'),
    url.replace(/\?.*/, ''),
    url.replace('/feeds/1', '/api/inbox'),
    url.replace('/feeds/1', '/metrics'),
  ])
    expect((await fetch(other)).status).toBe(401)
})

test('a member is removed; metrics, logs and files give away no secret; SIGTERM ends a busy peer cleanly', async ({
  lab,
}) => {
  const [a, b, c] = await Promise.all(['a', 'b', 'c'].map((name) => lab.member(name).serve('--log-level', 'debug')))
  const [{ invite }] = await a.json('group', 'create', 'the "desk"')
  for (const member of [b, c]) {
    await member.api.call(API.joinGroup, { invite })
    await member.api.call(API.addFilter, { xpath: '/note' })
  }
  await until('all have met', async () => (await a.group()).rendezvous === 3)
  const [{ invite: next }] = await a.json('group', 'remove', c.server.json[0].peer.slice(0, 12))
  await a.api.call(API.addFilter, { xpath: '/note' })
  await a.json('action', 'run', '1', '--', process.execPath, '-e', 'setTimeout(() => {}, 50000)')
  const [{ secret }] = await a.json('action', 'post', '1', (await webServer(lab, () => ({ status: 500 }))).url)
  await a.json('share', lab.write('a.xml', note('news')))
  await until('the member has it', async () => (await b.inbox()).length === 1)
  await until('the other knows', async () => (await c.group()).removed)
  expect(await c.inbox()).toEqual([])

  const { token } = readEndpoint(a.home)
  const metrics = await (
    await fetch(`${a.api.origin}/metrics`, { headers: { Authorization: `Bearer ${token}` } })
  ).text()
  expect(metrics).toMatch(/^xshare_group_links\{group="\w+",name="the \\"desk\\""\} 1$/m)
  expect(metrics).toMatch(/^xshare_action_waiting\{action="1"\} 1$/m)
  for (const name of ['.', 'xshare.db', 'xshare.db-wal', 'api.json'])
    expect([name, statSync(`${a.home}/${name}`).mode & 0o077]).toEqual([name, 0])

  await a.server.kill('SIGTERM')
  const log = a.server.stderr
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))
  expect([a.server.status, log.at(-1).msg, log.filter(({ level }) => level >= 50)]).toEqual([
    0,
    'the peer has stopped',
    [],
  ])
  for (const hidden of [token, secret, invite.slice(16, 40), next.slice(16, 40)])
    expect(a.server.stderr + metrics).not.toContain(hidden)
  expect((await a.json('action', 'list'))[0]).toMatchObject({ waiting: 1, failures: [] })
})

test('a backup of a running peer brings back a damaged store, which is set aside', async ({ lab }) => {
  const member = await lab.member('a').serve()
  const [file, store] = [lab.path('backup.db'), `${member.home}/xshare.db`]
  await member.api.call(API.addFilter, { xpath: '/note' })
  await member.json('share', lab.write('a.xml', note('Flood')))
  await member.json('backup', file)
  expect([statSync(file).mode & 0o077, readdirSync(lab.folder).sort()]).toEqual([0, ['a', 'a.xml', 'backup.db']])
  expect((await errorOf(member, 'backup', file)).message).toContain('there already')
  expect((await errorOf(member, 'restore', '--replace', file)).code).toBe('HOME_BUSY')
  await member.server.kill('SIGTERM')

  const handle = openSync(store, 'r+')
  writeSync(handle, Buffer.alloc(60_000, 7), 0, 60_000, 4096)
  closeSync(handle)
  const damaged = readFileSync(store)
  expect(await errorOf(member, 'inbox')).toMatchObject({
    code: 'STORE_FAILED',
    message: expect.stringContaining('xshare restore'),
  })
  for (const bad of [lab.path('a.xml'), lab.write('damaged.db', damaged), lab.write('empty.db', '')])
    expect((await errorOf(member, 'restore', '--replace', bad)).message).toContain('nothing was changed')
  expect((await errorOf(member, 'restore', file)).message).toContain('--replace')

  const [{ replaced }] = await member.json('restore', '--replace', file)
  expect(readFileSync(replaced).equals(damaged)).toBe(true)
  expect((await member.json('inbox', '--search', 'flood')).map(({ title }) => title)).toEqual(['Flood'])
  expect((await member.json('status'))[0].peer).toBe(member.server.json[0].peer)
})

test("the systemd unit's command starts a rendezvous peer", async ({ lab }) => {
  const [, line] = /^ExecStart=.* xshare (.*)/m.exec(readFileSync('service/xshare.service', 'utf8'))
  const member = lab.member('a')
  await member.json('group', 'create', 'desk')
  await lab.start([
    ...line.replace(/--(api-)?port \d+ ?/g, '').split(' '),
    '--host',
    '127.0.0.1',
    '--home',
    member.home,
  ])
  await until('it is a rendezvous peer', async () => (await member.group()).role === 'rendezvous')
  expect((await member.group()).rendezvous).toBe(1)
})
