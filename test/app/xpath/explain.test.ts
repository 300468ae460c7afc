import { expect, test } from 'vitest'
import { explain } from '../../../app/index.js'

const FEED = `<rss xmlns:m="urn:media"><channel>
  <item id="1"><title>On <i>k</i>-means</title><level>
    Severe </level><tag>a</tag><tag>b</tag><m:credit>Desk</m:credit><price>$5</price></item>
  <item id="2"><title>Floodlights</title><pubDate>Sun, 01 Sep 2024 10:00:00 GMT</pubDate></item>
</channel></rss>`

test('it counts what survives each step and predicate, and says where nothing does', () => {
  expect(explain("//item[tag][@id='2']/title", FEED)).toMatchObject({
    matches: false,
    diedAt: 2,
    stages: [
      { kind: 'step', text: '//item', column: 1, nodes: 2 },
      { kind: 'predicate', text: '[tag]', column: 7, nodes: 1 },
      { kind: 'predicate', text: "[@id='2']", column: 12, nodes: 0 },
      { kind: 'step', text: '/title', column: 21, nodes: 0 },
    ],
  })
})

test('a match has no place of death and needs no hint', () => {
  expect(explain('(//title | //none)[1]/ret()', FEED)).toMatchObject({ matches: true, diedAt: null })
  expect(explain('/rss/channel/item/title', FEED).hints).toEqual([])
})

test.each([
  ['//item/titel', /Did you mean title/],
  ['//item[tilte]', /Did you mean title/],
  ['//item/pubdate', /case.*pubDate/],
  ['//item/credit', /prefix "m".*m:credit/],
  ['//x:title', /without a prefix/],
  ['/rss/item', /\/rss\/channel\/item/],
  ['//item[id = 1]', /Write @id/],
  ['//item/@title', /Leave out the @/],
  ['//item/zzzzzz', /It has title, level/],
  ["//item[level = 'Severe']", /normalize-space/],
  ["//item[title = 'floodlights']", /letter case/],
  ["//item[contains(title, 'flood')]", /letter case/],
  ["//title[text() = 'On k-means']", /mixed content/],
  ["//title[contains(text(), 'means')]", /mixed content/],
  ['//item[//tag]', /\.\/\/tag/],
  ["//item[title = 'Flood']", /contains\(\)/],
  ["//item[has-word(title, 'Flood')]", /inside longer words/],
  ["//item[contains(tag, 'b')]", /only at the first/],
  ['//item[price > 1]', /none of the values is one/],
  ["//item[pubDate < '2025-01-01']", /date\(/],
  ['//item[tag and pubDate]', /no one node/],
  ['//item[0]', /start at 1/],
  ['//item[@id = 7]', /"1", "2"/],
  ['count(item) > 0', /\/rss\/channel\/item/],
])('%s gets a hint', (xpath, hint) => {
  expect(explain(xpath, FEED).hints).toContainEqual(expect.stringMatching(hint))
})

test('a strict filter is told of the namespace', () => {
  expect(explain('/feed', '<feed xmlns="urn:atom"/>', { strict: true }).hints).toEqual([
    expect.stringContaining('--ns p=urn:atom'),
  ])
})
