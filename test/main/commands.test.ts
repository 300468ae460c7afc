import { readFileSync } from 'node:fs'
import { request } from 'node:http'
import { describe, expect } from 'vitest'
import { readEndpoint } from '../../main/server/endpoint-file.js'
import { API } from '../../main/server/routes.js'
import { test } from '../support/lab.js'
import { until } from '../support/processes.js'

describe.each(['with', 'without'])('%s a peer running', (mode) => {
  const memberIn = (lab) => (mode === 'with' ? lab.member('a').serve() : lab.member('a'))

  test('documents and the inbox', async ({ lab }) => {
    const { json, run } = await memberIn(lab)
    const [{ group }] = await json('group', 'create', 'desk')
    const [{ filter }] = await json('filter', 'add', '--name', 'Items', '/item/ret(title)')
    const broken = lab.write('broken.xml', '<rss><item>')
    const shared = await run('share', '--split', '//item', '--json', broken, 'samples/news.rss')
    expect([shared.status, shared.json.map((each) => each.error?.code ?? each.record)]).toEqual([
      2,
      ['XML_SYNTAX', 1, 2, 3],
    ])

    const [{ document }] = await json('share', '--title', '請求書 / 2026', 'samples/invoice.xml')
    expect((await run('get', document.slice(0, 8))).bytes).toEqual(readFileSync('samples/invoice.xml'))
    expect((await run('documents')).stdout).toMatch(/^ID {12}SHARED .*TITLE\n(?:.*\n){3}.* KiB {2}請求書 \/ 2026\n$/)
    expect((await json('search', '--title', '請求'))[0].document).toBe(document)
    await json('unshare', document)
    expect((await run('search', '--title', '請求')).status).toBe(1)

    await json('inbox', 'read', '3')
    const [{ peer, groups, unread }] = await json('status')
    expect(await json('inbox', '--unread', '--limit', '1')).toMatchObject([
      {
        notification: '2',
        filter,
        sender: peer,
        title: 'New floodlights for the stadium',
        ret: [{ fields: { title: [expect.any(String)] } }],
      },
    ])
    expect([unread, groups]).toMatchObject([
      2,
      [
        { group, name: 'desk', delivery: 'broadcast', connected: 0 },
        { name: 'local', pending: 0 },
      ],
    ])
    await json('group', 'leave', 'desk')
    expect(await json('group', 'list')).toMatchObject([{ name: 'local' }])
  })

  test('filters', async ({ lab }) => {
    const { json, run } = await memberIn(lab)
    const imported = await run('filter', 'import', '--json', lab.write('filters.txt', '//a\n//b[\n\n//c/d\n'))
    expect([imported.status, imported.json]).toMatchObject([
      2,
      [{ filter: '1' }, { error: { code: 'XPATH_SYNTAX', line: 2, column: 5 } }, { filter: '2' }],
    ])
    await json('filter', 'edit', '1', '//p:a', '--name', 'A / ../ b', '--ns', 'p=urn:p')
    await json('filter', 'deactivate', 'A / ../ b', '//c/d')
    await json('filter', 'activate', '2')
    const exported = lab.write('export.jsonl', (await run('filter', 'export')).stdout)
    await json('filter', 'remove', '1')
    await json('filter', 'import', exported)
    expect(await json('filter', 'list')).toEqual([
      { filter: '2', name: '//c/d', xpath: '//c/d', active: true },
      { filter: '3', name: 'A / ../ b', xpath: '//p:a', active: false, namespaces: { p: 'urn:p' } },
    ])
  })

  test('mistakes get a code and status 2', async ({ lab }) => {
    const { run } = await memberIn(lab)
    const mistakes = [
      ['INVITE_INVALID', 'group', 'join', 'xshare://join/AAAA'],
      ['XPATH_SYNTAX', 'filter', 'add', '//['],
      ['NOT_FOUND', 'get', 'abc'],
      ['NOT_FOUND', 'share', '--group', 'none', 'samples'],
      ['NOT_FOUND', 'inbox', '--filter', 'none'],
      ['USAGE', 'group', 'create', 'desk', '--delivery', 'pigeon'],
      ['USAGE', 'inbox', '--limit', 'many'],
    ]
    // All at once, so that without a peer they also have to take turns at the store.
    const results = await Promise.all(mistakes.map(([, ...args]) => run(...args, '--json')))
    expect(results.map(({ status, json }) => [status, json[0].error.code])).toEqual(mistakes.map(([code]) => [2, code]))
  })
})

test('peers, advertisements and doctor describe a live group', async ({ lab }) => {
  const [a, b] = await Promise.all([
    lab.member('a').serve('--role', 'rendezvous'),
    lab.member('b').serve('--role', 'edge'),
  ])
  await a.json('name', 'Wire <desk>')
  await b.json('group', 'join', (await a.json('group', 'create', 'desk'))[0].invite)
  const [{ document }] = await a.json('share', 'samples/story.nitf')
  const [{ xml }] = await until(
    'it is indexed',
    async () => (await b.json('advertisements', document)).at(0) && b.json('advertisements', document),
  )
  const shown = await lab.run(['match', '-e', "/advertisement[@type='document']/ret(title)"], { input: xml })
  expect(shown.stdout).toContain('Council votes to raise the flood wall')
  expect((await b.run('advertisements')).stdout).toMatch(/type="group".*<name>Wire &lt;desk&gt;<\/name>/s)
  expect(await b.json('peers')).toMatchObject([
    { self: true, role: 'edge' },
    {
      name: 'Wire <desk>',
      role: 'rendezvous',
      uptime: expect.any(Number),
      roundTrip: expect.any(Number),
      traffic: { bytesOut: expect.any(Number) },
    },
  ])
  expect((await b.run('doctor')).stdout).toMatch(/ok +desk: Connected/)
  expect((await b.run('serve', '--host', '127.0.0.1', '--json')).json).toMatchObject([{ error: { code: 'HOME_BUSY' } }])
})

test('every command has help with an example', async ({ lab }) => {
  const visit = async (path) => {
    const { status, stdout } = await lab.run([...path, '--help'])
    expect([status, stdout], path.join(' ')).toEqual([0, expect.stringMatching(/Examples:\n {2}xshare /)])
    const names = Array.from(stdout.split('Examples:')[0].matchAll(/^ {2}([a-z]+) \[options\]/gm), ([, name]) => name)
    return 1 + (await Promise.all(names.map((name) => visit([...path, name])))).reduce((sum, count) => sum + count, 0)
  }
  expect(await visit([])).toBeGreaterThan(30)
})

test('the API refuses a request without the token, or from a foreign host or origin', async ({ lab }) => {
  const { port, token } = readEndpoint((await lab.member('a').serve()).home)
  const authorization = `Bearer ${token}`
  const statusOf = (headers, path = '/api/status', body = undefined) =>
    new Promise((resolve) => {
      request({ host: '127.0.0.1', port, path, headers, method: body ? 'POST' : 'GET' }, (response) =>
        resolve(response.resume().statusCode),
      ).end(body)
    })
  expect(
    await Promise.all([
      statusOf({ authorization }),
      statusOf({ authorization, origin: `http://127.0.0.1:${port}` }),
      statusOf({}),
      statusOf({ authorization: 'Bearer guess' }),
      statusOf({ authorization, host: `rebound.example:${port}` }),
      statusOf({ authorization, origin: 'https://example.org' }),
      statusOf({ authorization }, '/api/filters', '{"xpath": 7}'),
      statusOf({ authorization }, '/api/filters', 'not JSON'),
      statusOf({ authorization }, '/api/none'),
    ]),
  ).toEqual([200, 200, 401, 401, 403, 403, 400, 400, 404])
})

test('the inbox is starred, searched, exported and cleared', async ({ lab }) => {
  const a = await lab.member('a').serve()
  await a.api.call(API.loadSamples, {})
  await a.json('inbox', 'star', '1')
  expect(await a.json('inbox', '--search', 'towpath')).toMatchObject([{ filterName: 'Severe alerts' }])
  expect(await a.json('inbox', 'delete', '--all')).toEqual([{ removed: 4 }])
  expect((await a.run('inbox', '--csv')).stdout).toMatch(
    /^\uFEFF"notification".*\r\n"1",.*"expected 2 calls, got 1"\r\n$/,
  )
  expect(await a.json('inbox', 'restore')).toEqual([{ restored: 4 }])
  await a.json('filter', 'remove', '1')
  expect(await a.json('filter', 'restore', '1')).toMatchObject([{ name: 'Severe alerts', active: true }])
})
