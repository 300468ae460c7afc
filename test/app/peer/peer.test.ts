import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import iconv from 'iconv-lite'
import { expect } from 'vitest'
import { Database } from '../../../app/store/database.js'
import { SCHEMA_VERSION } from '../../../app/store/schema.js'
import { MAX_DOCUMENT_BYTES } from '../../../app/xml/limits.js'
import { MAX_CONTENT_BYTES } from '../../../protocols/discovery/advertisement.js'
import { test } from '../../support/lab.js'
import { until } from '../../support/processes.js'
import { times } from '../../support/random.js'

const titles = (peer, query?) => peer.inbox.list(query).map(({ title }) => title)

test('own documents count, and sharing the same bytes again changes nothing', async ({ open }) => {
  const peer = await open('a')
  peer.filters.add({ xpath: '/a' })
  const first = await peer.documents.share('<a/>', { title: 'First' })
  peer.filters.add({ xpath: '/*' })
  expect(await peer.documents.share(gzipSync('<a/>'), { title: 'Second' })).toEqual({ ...first, added: false })
  expect([first.group, titles(peer), peer.documents.list().length]).toEqual(['local', ['First'], 1])
})

test.for([
  ['<rss><channel><item><title>Item</title></item><title> The\n feed </title></channel></rss>', 'The feed'],
  ['<alert><info><headline>Storm</headline></info></alert>', 'Storm'],
  ['<record><datafield tag="245"><subfield code="a">A book</subfield></datafield></record>', 'A book'],
  ['<a><title/></a>', 'report.xml'],
  [`<title>${'😀'.repeat(150)}</title>`, `${'😀'.repeat(99)}…`],
])('the title of %s', async ([xml, title], { open }) => {
  expect((await (await open('a')).documents.share(xml, { file: '/some/folder/report.xml' })).title).toBe(title)
})

test('a filter sees what is shared while it is active, as it is at the time, in the groups that it covers', async ({
  open,
}) => {
  const { filters, documents, groups, inbox } = await open('a')
  const share = (title, group?) => documents.share(`<a><title>${title}</title></a>`, { group })
  await share('before')
  const { filter } = filters.add({ xpath: '/a', name: 'mine' })
  await share('active')
  filters.edit('mine', { active: false })
  await share('inactive')
  filters.edit(filter, { active: true, xpath: "/a[title != 'excluded']" })
  await share('excluded')
  await groups.create('desk')
  filters.edit(filter, { group: 'desk' })
  await share('elsewhere', 'local')
  await share('in group')
  filters.remove(filter)
  await share('after')
  expect(inbox.list().map(({ title, filterName }) => [title, filterName])).toEqual([
    ['active', 'mine'],
    ['in group', 'mine'],
  ])
  expect(filters.list()).toEqual([])
})

test('the key, groups, filters and read state outlast a restart', async ({ open }) => {
  const before = await open('a')
  await before.groups.create('desk')
  before.filters.add({ xpath: '/p:a', namespaces: { p: 'urn:p' } })
  for (const title of ['1', '2', '3']) await before.documents.share(`<a xmlns="urn:p">${title}</a>`, { title })
  before.inbox.mark(['2'])
  const stateOf = (peer) => [peer.status(), peer.groups.list(), peer.filters.list(), peer.inbox.list()]
  const state = stateOf(before)
  await before.close()
  const after = await open('a')
  expect(stateOf(after)).toEqual(state)
  expect([titles(after, { unread: true }), titles(after, { limit: 2 }), titles(after, { limit: 0 })]).toEqual([
    ['1', '3'],
    ['2', '3'],
    [],
  ])
})

test('with several groups a share must name one, and leaving keeps own documents', async ({ open }) => {
  const { groups, documents } = await open('a')
  await groups.create('one')
  const { group } = await groups.create('two')
  await expect(documents.share('<a/>')).rejects.toMatchObject({ code: 'AMBIGUOUS' })
  await documents.share('<a/>', { group: group.slice(0, 6) })
  groups.leave('two')
  expect([groups.list().map(({ name }) => name), documents.list()]).toMatchObject([
    ['one', 'local'],
    [{ group: 'local', held: true }],
  ])
})

test('a ruinous filter is reported to its owner, and the others are notified', async ({ open }) => {
  const peer = await open('a')
  const { filter } = peer.filters.add({ xpath: '//i[count(preceding::*[count(following::*) > 0]) < 0]' })
  peer.filters.add({ xpath: '//i' })
  await peer.documents.share(`<r>${'<i/>'.repeat(2000)}</r>`, { title: 'Wide' })
  expect([titles(peer), peer.status().failingFilters]).toEqual([['Wide'], 1])
  expect(peer.filters.list()[0].failure).toEqual({ count: 1, message: expect.stringMatching(/"Wide".*budget/) })
  expect(peer.filters.edit(filter, { xpath: '//j' }).failure).toBeUndefined()
})

test('follow gives what is there and then what comes', async ({ open }) => {
  const peer = await open('a')
  peer.filters.add({ xpath: '/*' })
  await peer.documents.share('<old/>')
  const seen = []
  for await (const { title } of peer.inbox.follow()) {
    if (seen.push(title) === 1) setImmediate(() => peer.documents.share('<new/>'))
    else await peer.close()
  }
  expect(seen).toEqual(['old', 'new'])
})

test('the largest document, a repaired one and one with a forced encoding cross a real link unchanged', async ({
  open,
}) => {
  const [a, b] = [await open('a', {}), await open('b', {})]
  await b.groups.join((await a.groups.create('desk')).invite)
  b.filters.add({ xpath: '/r/t/ret()' })
  const inputs = [
    { xml: Buffer.from(`<r><t>large</t>${' '.repeat(MAX_DOCUMENT_BYTES - 19)}</r>`) },
    { xml: Buffer.from('\n<?xml version="1.0"?><r><t>Q&A</t></r>') },
    { xml: iconv.encode('<r><t>да</t></r>', 'cp866'), encoding: 'cp866' },
  ]
  const shared = await a.documents.shareAll(inputs)
  await until('all have arrived', () => b.inbox.list().length === 3)
  expect(b.inbox.list().map(({ ret }) => ret[0].text)).toEqual(['large', 'Q&A', 'да'])
  for (const [at, { document }] of shared.entries())
    expect(inputs[at].xml.equals(await b.documents.get(document))).toBe(true)
  expect(b.status().traffic.bytesIn).toBeGreaterThan(MAX_CONTENT_BYTES)
})

test('one process has a home at a time, and only its owner can read the store', async ({ lab, open }) => {
  await open('a')
  await expect(open('a')).rejects.toMatchObject({ code: 'HOME_BUSY' })
  if (process.platform !== 'win32') expect(statSync(lab.path('a/xshare.db')).mode & 0o077).toBe(0)
})

test('a newer store is refused and left as it is, and a damaged one says so', async ({ lab, open }) => {
  await (await open('a')).close()
  const path = lab.path('a/xshare.db')
  const database = new Database(path)
  database.execute(`PRAGMA user_version = ${SCHEMA_VERSION + 1}`)
  database.close()
  const bytes = readFileSync(path)
  await expect(open('a')).rejects.toMatchObject({ code: 'STORE_TOO_NEW' })
  expect(readFileSync(path).equals(bytes)).toBe(true)
  writeFileSync(path, 'x'.repeat(5000))
  await expect(open('a')).rejects.toMatchObject({ code: 'STORE_FAILED', message: expect.stringMatching(/damaged/) })
})

test('while a heavy document is examined, the peer goes on and other documents get through', async ({ open }) => {
  const peer = await open('a', {})
  peer.setEngine('hybrid')
  // Each of these runs until its budget is spent.
  for (const at of times(12, Number))
    peer.filters.add({ xpath: `//i[count(preceding::*[count(following::*) > ${at}]) < 0]` })
  peer.filters.add({ xpath: '/*' })
  await peer.documents.share('<first/>')
  let isDone = false
  const heavy = peer.documents.share(`<heavy>${'<i/>'.repeat(3000)}</heavy>`).then(() => {
    isDone = true
  })
  const light = []
  await until('the heavy one is done', () => light.push(peer.documents.share(`<light n="${light.length}"/>`)) && isDone)
  await Promise.all([heavy, ...light])
  expect(titles(peer).indexOf('light')).toBeLessThan(titles(peer).indexOf('heavy'))
  expect([titles(peer).length, peer.status()]).toMatchObject([
    light.length + 2,
    { engine: 'hybrid', failingFilters: 12 },
  ])
})
