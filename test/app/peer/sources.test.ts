import { appendFileSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import iconv from 'iconv-lite'
import { describe, expect } from 'vitest'
import { redirected } from '../../../app/peer/sources/download.js'
import { test } from '../../support/lab.js'
import { until } from '../../support/processes.js'
import { webServer } from '../../support/web.js'

const note = (title) => `<note><title>${title}</title></note>`
const titlesOf = (peer) => peer.documents.list().map(({ title }) => title)
const hasShared = (peer, title) => until(`"${title}" is shared`, () => titlesOf(peer).includes(title))

describe('a watched folder', () => {
  test('shares what is there, what comes and what changes, once it is whole, and nothing temporary', async ({
    lab,
    open,
  }) => {
    mkdirSync(lab.path('in'))
    lab.write('in/old.xml', note('old'))
    const peer = await open('a', {})
    peer.sources.add({ target: lab.path('in') })
    await hasShared(peer, 'old')

    for (const name of ['.hidden.xml', '~$word.xml', 'a.xml.part', 'a.xml~', 'a.tmp', 'a.xml.crdownload'])
      lab.write(`in/${name}`, `<?xml version="1.0"?>${note(name)}`)
    lab.write('in/readme.txt', 'not XML')
    lab.write('in/slow.xml', '<note><title>slow</title>')
    await until('the half is refused', () => peer.status().failingSources === 1)
    expect(peer.sources.list()[0].refused).toEqual([{ name: 'slow.xml', message: expect.stringContaining('cut off') }])

    appendFileSync(lab.path('in/slow.xml'), '</note>')
    mkdirSync(lab.path('in/deeper'))
    renameSync(lab.write('in/moved.part', note('moved')), lab.path('in/deeper/moved.xml'))
    lab.write('in/old.xml', note('new'))
    for (const title of ['slow', 'moved', 'new']) await hasShared(peer, title)
    await until('all is counted', () => peer.sources.list()[0].shared === 4)
    expect([titlesOf(peer).sort(), peer.status().failingSources]).toEqual([['moved', 'new', 'old', 'slow'], 0])
  })

  test('finds at start what came meanwhile, does not share again what was unshared, and outlives its folder', async ({
    lab,
    open,
  }) => {
    mkdirSync(lab.path('in'))
    lab.write('in/1.xml', `<all>${note('first')}</all>`)
    const before = await open('a', {})
    before.sources.add({ target: lab.path('in'), split: '//note', every: 1000 })
    await until('it is noted', () => before.sources.list()[0].shared === 1)
    before.documents.unshare(before.documents.list()[0].document)
    await before.close()

    lab.write('in/2.xml', `<all>${note('second')}${note('third')}</all>`)
    const peer = await open('a', {})
    await hasShared(peer, 'third')
    rmSync(lab.path('in'), { recursive: true })
    await until('the loss is shown', () => peer.sources.list()[0].problem)
    mkdirSync(lab.path('in'))
    lab.write('in/3.xml', note('fourth'))
    await hasShared(peer, 'fourth')
    expect(titlesOf(peer)).toEqual(['second', 'third', 'fourth'])
  })

  test('does not take in what an action saves there', async ({ lab, open }) => {
    mkdirSync(lab.path('both'))
    const peer = await open('a', {})
    const { filter } = peer.filters.add({ xpath: '//*/ret()' })
    for (const content of ['document', 'ret'])
      peer.actions.add({ filter, kind: 'save', folder: lab.path('both'), content })
    peer.sources.add({ target: lab.path('both') })
    await peer.documents.share(note('first'))
    await until('both are saved', () => peer.actions.list().every(({ done }) => done === 1))
    lab.write('both/zz.xml', note('last'))
    await until('those are saved too', () => peer.actions.list().every(({ done }) => done >= 2))
    expect([titlesOf(peer), readdirSync(lab.path('both')).length]).toEqual([['first', 'last'], 5])
  })
})

describe('a polled URL', () => {
  const FEEDS = {
    RSS: (items) =>
      `<rss><channel><title>All</title>${items.map(([id, title]) => `<item><guid>${id}</guid><title>${title}</title></item>`).join('')}</channel></rss>`,
    Atom: (items) =>
      `<!-- <rss> --><a:feed xmlns:a="http://www.w3.org/2005/Atom">${items.map(([id, title]) => `<a:entry><a:id>${id}</a:id><a:title>${title}</a:title></a:entry>`).join('')}</a:feed>`,
    'RSS 1.0': (items) =>
      `<r:RDF xmlns:r="urn:rdf" xmlns="http://purl.org/rss/1.0/">${items.map(([id, title]) => `<item r:about="${id}"><title>${title}</title></item>`).join('')}</r:RDF>`,
  }

  test.for(Object.keys(FEEDS))(
    '%s is split into items, and one that comes back is not announced again',
    async (kind, { lab, open }) => {
      const editions = [
        [
          [2, 'two'],
          [1, 'one'],
        ],
        [],
        [
          [3, 'three'],
          [1, 'one, edited'],
        ],
      ].map(FEEDS[kind])
      const { url, requests } = await webServer(lab, () => ({ body: editions[Math.min(2, requests.length - 1)] }))
      const peer = await open('a', {})
      peer.sources.add({ target: url, every: 1000 })
      await hasShared(peer, 'three')
      expect([titlesOf(peer), peer.sources.list()[0].problem]).toEqual([['one', 'two', 'three'], undefined])
    },
  )

  test('follows redirects, sends its login to its own server only, and asks only for what has changed', async ({
    lab,
    open,
  }) => {
    const validators = { ETag: '"v1"', 'Last-Modified': 'Thu, 01 Jan 2026 00:00:00 GMT' }
    const far = await webServer(lab, ({ headers }) =>
      headers['if-none-match']
        ? { status: 304 }
        : { headers: { ...validators, 'Content-Encoding': 'gzip' }, body: gzipSync(note('alert')) },
    )
    const near = await webServer(lab, ({ path }) => ({
      status: 302,
      headers: { Location: path === '/' ? '/moved' : far.url },
    }))
    const peer = await open('a', {})
    const { target } = peer.sources.add({ target: near.url.replace('//', '//desk:s%40fe@'), every: 1000 })
    await until('it has asked twice', () => far.requests.length >= 2)
    expect([titlesOf(peer), target]).toEqual([['alert'], expect.stringContaining('desk:***@')])
    expect(far.requests[1].headers).toMatchObject({
      'if-none-match': '"v1"',
      'if-modified-since': validators['Last-Modified'],
    })
    expect([near.requests[1], far.requests[0]].map(({ headers }) => headers.authorization)).toEqual([
      `Basic ${btoa('desk:s@fe')}`,
      undefined,
    ])
  })

  test.for([
    ['a charset that only the header names', 'koi8-r', iconv.encode(note('Да'), 'koi8-r'), 'Да'],
    ['the same in a feed', 'koi8-r', iconv.encode(FEEDS.RSS([[1, 'Да']]), 'koi8-r'), 'Да'],
    ['UTF-8 that the server calls Latin-1', 'ISO-8859-1', note('Köln'), 'Köln'],
    ['a byte-order mark against the header', 'ISO-8859-1', iconv.encode(note('Köln'), 'utf16'), 'Köln'],
  ])('reads %s', async ([, charset, body, title], { lab, open }) => {
    const { url } = await webServer(lab, () => ({
      headers: { 'Content-Type': `text/xml; charset="${charset}"` },
      body,
    }))
    const peer = await open('a', {})
    peer.sources.add({ target: url })
    expect(await until('it is shared', () => titlesOf(peer)[0])).toBe(title)
  })

  test.for([
    [{ status: 302, headers: { Location: '/' } }, 'more than 5 times'],
    [{ status: 302, headers: { Location: 'ftp://127.0.0.1/' } }, 'not a web address'],
    [
      { headers: { 'Content-Encoding': 'gzip' }, body: gzipSync(Buffer.alloc(33 * 2 ** 20, ' ')) },
      'over the limit of 32 MiB',
    ],
    [{ body: '<!DOCTYPE html><html><body/></html>' }, 'this is a web page'],
    [{ body: '<a><b></a>' }, 'expected </b>'],
  ])('shows a problem and shares nothing: %#', async ([answer, problem], { lab, open }) => {
    const peer = await open('a', {})
    peer.sources.add({ target: (await webServer(lab, () => answer)).url })
    expect([await until('it has failed', () => peer.sources.list()[0].problem), titlesOf(peer)]).toEqual([
      expect.stringContaining(problem),
      [],
    ])
  })

  test('backs off for as long as a failing server asks, and recovers', async ({ lab, open }) => {
    const { url, requests } = await webServer(lab, () =>
      requests.length === 1 ? { status: 503, headers: { 'Retry-After': '3' } } : { body: note('back') },
    )
    const peer = await open('a', {})
    peer.sources.add({ target: url, every: 1000 })
    expect(await until('it has failed', () => peer.sources.list()[0].problem)).toContain('503')
    await until('it has recovered', () => titlesOf(peer).length > 0 && peer.status().failingSources === 0)
    expect(requests[1].at - requests[0].at).toBeGreaterThan(2900)
  })

  // These only compare addresses. Nothing is sent.
  test.for([
    ['http://192.0.2.1/', 'http://127.0.0.1/', 'private address'],
    ['http://192.0.2.1/', 'http://[::ffff:127.0.0.1]/', 'private address'],
    ['https://127.0.0.1/', 'http://127.0.0.1/', 'from https to http'],
  ])('a redirect from %s to %s is refused', async ([from, to, reason]) => {
    await expect(redirected(new URL(from), to)).rejects.toThrow(reason)
  })
})
