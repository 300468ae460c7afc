import { mkdirSync } from 'node:fs'
import { expect } from 'vitest'
import { Peer } from '../../dist/app/index.js'
import { createApp } from '../../dist/main/server/app.js'
import { API } from '../../dist/main/server/routes.js'
import { test } from '../support/lab.js'
import { mutated } from '../support/mutation.js'
import { seeded, times } from '../support/random.js'

const ROUNDS = 60 * Number(process.env.XSHARE_SEEDS ?? 1)
const TOKEN = 't'.repeat(32)
const ODD = [
  null,
  true,
  -1,
  0,
  1.5,
  1e308,
  2 ** 53,
  '',
  ' ',
  '0',
  '-1',
  '9'.repeat(30),
  '\0',
  '\ud800',
  '%',
  '..',
  "'; --",
  '"*',
  '__proto__',
  'x'.repeat(9000),
  [],
  [null],
  [[]],
  {},
  JSON.parse('{"__proto__":1}'),
]

// The peer has no network, so it never polls, runs, posts or dials what the fuzzing gives it.
test('every route answers mutated input with a result or a coded refusal', async ({ lab }) => {
  const peer = await Peer.open({ home: lab.path('a') })
  lab.defer(() => peer.close())
  const random = seeded(1)
  const { invite } = await peer.groups.create('desk')
  const xml = Buffer.from('<note><title>Flood</title></note>').toString('base64')
  const spec = {
    xpath: "/note[has-word(title, 'flood')]/ret(title)",
    name: 'Notes',
    namespaces: { p: 'urn:p' },
    active: true,
  }
  peer.filters.add(spec)
  const { document } = await peer.documents.share(Buffer.from(xml, 'base64'))
  mkdirSync(lab.path('in'))
  const good = {
    ...{
      ...spec,
      invite,
      document,
      group: 'local',
      engine: 'yfilter',
      delivery: 'routed',
      member: peer.id,
      filter: '1',
      filters: [spec],
    },
    ...{
      documents: [{ xml, title: 'a', encoding: 'utf-8' }],
      dtd: btoa('<!ELEMENT note ANY>'),
      words: 'flood',
      search: 'flo',
      strategy: 'plain',
    },
    ...{
      offset: 0,
      count: 5,
      limit: 5,
      rows: 1,
      after: '0',
      upTo: '9',
      keeping: '1',
      unread: true,
      format: 'csv',
      read: true,
    },
    ...{
      notification: '1',
      notifications: ['1'],
      source: '1',
      action: '1',
      split: '//a',
      every: 5000,
      command: ['a'],
      url: 'http://127.0.0.1/',
    },
  }
  const varied = (value) => {
    if (random.chance(0.5)) return random.pick(ODD)
    if (typeof value === 'string') return mutated(random, Buffer.from(value)).toString()
    if (Array.isArray(value)) return value.map(varied)
    return typeof value === 'object'
      ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, random.chance(0.4) ? varied(each) : each]))
      : undefined
  }
  // Paths stay in the scratch folder, or are not paths at all.
  const pathsOf = (route) => ({
    target: lab.path('in'),
    folder: lab.path('out'),
    file: route === API.backUp ? lab.path(`${random.below(3)}.db`) : btoa('/a\n/b['),
  })

  const app = createApp(peer, TOKEN, undefined)
  const faults = []
  const neverSucceeded = []
  for (const route of Object.values(API)) {
    const fields = route.input.options?.flatMap(({ shape }) => Object.keys(shape)) ?? Object.keys(route.input.shape)
    let hasSucceeded = false
    for (const round of times(ROUNDS, Number)) {
      const paths = pathsOf(route)
      const sampleOf = (field) => {
        if (field in paths) return round > 0 && random.chance(0.3) ? random.pick(ODD) : paths[field]
        if (field === 'kind') return random.pick(['save', 'run', 'post'])
        return round > 0 && field !== 'follow' && random.chance(1.5 / fields.length) ? varied(good[field]) : good[field]
      }
      const input = Object.fromEntries(fields.map((field) => [field, sampleOf(field)]))
      const text = (value) => (typeof value === 'string' ? value : (JSON.stringify(value) ?? '')).toWellFormed()
      const path = route.path.replace(/:(\w+)/g, (_, name) => encodeURIComponent(text(input[name])))
      const query = new URLSearchParams(
        Object.entries(input).flatMap(([key, value]) => (value === undefined ? [] : [[key, text(value)]])),
      )
      const hasBody = ['POST', 'PATCH'].includes(route.method)
      const body = random.chance(0.1) ? JSON.stringify(input).slice(0, random.below(40)) : JSON.stringify(input)
      const init = {
        method: route.method,
        headers: { Host: '127.0.0.1:1', Authorization: `Bearer ${TOKEN}` },
        body: hasBody ? body : undefined,
      }
      const response = await app.request(hasBody ? path : `${path}?${query}`, init, {
        incoming: { socket: { localPort: 1 } },
      })
      const answer = route === API.changes ? await response.body.cancel() : await response.text()
      hasSucceeded ||= response.ok
      const isCoded = response.ok || (response.status !== 500 && JSON.parse(answer).error.code)
      if (!isCoded || answer?.includes('"code":"INTERNAL"'))
        faults.push([route.method, route.path, JSON.stringify(input).slice(0, 300), answer.slice(0, 200)])
      if (!peer.filters.list().some(({ filter }) => filter === '1')) peer.filters.restore('1')
    }
    if (!hasSucceeded) neverSucceeded.push(route.path)
  }
  expect(faults.slice(0, 5)).toEqual([])
  expect(neverSucceeded.length).toBeLessThan(10)
})
