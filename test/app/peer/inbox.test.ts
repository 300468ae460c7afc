import { expect } from 'vitest'
import { exportNotifications } from '../../../main/server/export.js'
import { HOUR, World } from '../../sim/world.js'
import { test } from '../../support/lab.js'

const titles = (peer, query?) => peer.inbox.list(query).map(({ title }) => title)

test('search finds the start of any word in the document, in any case and script', async ({ open }) => {
  const peer = await open('a')
  peer.filters.add({ xpath: '/a' })
  await peer.documents.share('<a id="Straße"><b>high</b><b>water</b></a>', { title: 'One' })
  await peer.documents.share('<a>洪水警報 high "AND" NEAR*</a>', { title: 'Two' })
  const searches = ['HIG', 'strasse wat', '警報', 'highwater', 'two "and" near*', '"', ' ']
  expect(searches.map((search) => titles(peer, { search }).join())).toEqual([
    'One,Two',
    'One',
    'Two',
    '',
    'Two',
    '',
    'One,Two',
  ])
})

test('a deleted notification can be restored, is then purged with its bytes, and never comes again', async () => {
  const world = new World(1)
  const [a, b] = await world.addMany(2)
  b.peer.filters.add({ xpath: '/*' })
  const [{ document }] = await a.peer.documents.shareAll([{ xml: '<one>secret</one>' }, { xml: '<two/>' }])
  await world.expect('both have come', () => b.titles.length === 2)
  const { inbox } = b.peer
  expect([inbox.remove(['1']), inbox.remove('all'), inbox.restore(), b.titles]).toEqual([1, 1, 1, ['two']])
  expect(() => inbox.remove(['2', '9'])).toThrow(/no notification 9/)

  a.peer.documents.unshare(document)
  await world.time.run(2 * HOUR)
  expect([inbox.restore(), b.store.documents.holds(document)]).toEqual([0, false])
  expect(b.store.database.all("SELECT rowid FROM inbox_words WHERE inbox_words MATCH 'secret'")).toEqual([])
  await a.peer.documents.share('<one>secret</one>')
  await world.expect('it has come again', () => b.store.documents.holds(document))
  expect(b.titles).toEqual(['two'])
})

test('CSV has a column for each field, and no cell that a spreadsheet would run', async ({ open }) => {
  const peer = await open('a')
  for (const xpath of ['/a', '/a/b/ret()', '/a/ret(b, @c)']) peer.filters.add({ xpath, name: 'f' })
  await peer.documents.share('<a c="@x"><b>-1</b><b>say "hi", ok</b></a>')
  const csv = Buffer.from(await exportNotifications(peer.inbox.list(), 'csv')).toString()
  expect(csv.split('\r\n').map((line) => line.split(',').slice(6).join())).toEqual([
    `"path","text","b","'@c"`,
    '"","",,',
    `"/a/b[1]","'-1",,`,
    '"/a/b[2]","say ""hi"", ok",,',
    `"/a","","'-1\nsay ""hi"", ok","'@x"`,
    '',
  ])
  expect(JSON.parse(Buffer.from(await exportNotifications(peer.inbox.list(), 'json')).toString())).toEqual(
    peer.inbox.list(),
  )
})
