import { cpSync, mkdirSync, readFileSync, rmSync } from 'node:fs'
import { basename } from 'node:path'
import { expect } from 'vitest'
import { API } from '../../main/server/routes.js'
import { test } from '../support/lab.js'
import { until } from '../support/processes.js'
import { times } from '../support/random.js'
import { hasShared, sharedFiles, sharedPath } from '../support/shared.js'

const SEVERE = "/alert[info/severity='Severe']/ret(info/headline)"
const alert = (id) =>
  `<alert><info><severity>Severe</severity><headline>Alert ${id}</headline><text>${'x'.repeat(4000)}</text></info></alert>`
const titlesOf = (notifications) => notifications.map(({ title }) => title).sort()
const alertTitles = (count) => times(count, (id) => `Alert ${id}`).sort()

function writeAlerts(lab, count) {
  mkdirSync(lab.path('alerts'))
  for (const id of times(count, Number)) lab.write(`alerts/${id}.xml`, alert(id))
  return lab.path('alerts')
}

async function groupOf(lab, roles, delivery = 'broadcast') {
  const { address } = await lab.bootstrap()
  const members = await Promise.all(roles.map((role, at) => lab.member(`peer${at}`, address).serve('--role', role)))
  const [{ invite }] = await members[0].json('group', 'create', 'desk', '--delivery', delivery)
  await Promise.all(members.slice(1).map((member) => member.json('group', 'join', invite)))
  return { members, address }
}

test.skipIf(!hasShared)(
  "public alerts and feeds reach the other peer's inbox, with the right fields and bytes",
  async ({ lab }) => {
    const {
      members: [a, b],
    } = await groupOf(lab, ['auto', 'auto'])
    await b.json('filter', 'add', SEVERE)
    const shared = await a.json('share', sharedPath('corpus/cap'), sharedPath('corpus/rss'))
    expect(shared.map(({ file }) => file)).toEqual([...sharedFiles('corpus/cap'), ...sharedFiles('corpus/rss')])
    await until('all is acknowledged', async () => (await a.group()).pending === 0)

    // Worked out from the raw text, so that the filter engine is not its own judge.
    const expected = shared.flatMap(({ document, file }) => {
      const text = readFileSync(file, 'utf8')
      if (/atom|rss/.test(basename(file)) || !/severity>Severe</.test(text)) return []
      return {
        document,
        headlines: Array.from(text.matchAll(/headline>([^<]*)<\/(?:\w+:)?headline/g), ([, headline]) => headline),
      }
    })
    const inbox = await b.json('inbox')
    expect(expected.length).toBeGreaterThan(0)
    expect(inbox.map(({ document, ret }) => ({ document, headlines: ret[0].fields['info/headline'] }))).toEqual(
      expected,
    )
    expect(new Set(inbox.map(({ sender }) => sender))).toEqual(new Set([a.server.json[0].peer]))
    for (const { document, file } of shared)
      expect(Buffer.from(await b.api.call(API.document, { document })).equals(readFileSync(file))).toBe(true)
    expect((await b.run('get', shared[0].document)).bytes.equals(readFileSync(shared[0].file))).toBe(true)
  },
)

test('a subscriber killed mid-stream has everything once, and a peer with another invite has nothing', async ({
  lab,
}) => {
  const count = 3000
  const {
    members: [a, b],
    address,
  } = await groupOf(lab, ['auto', 'auto'])
  const outsider = await lab.member('outsider', address).serve()
  await outsider.json('group', 'create', 'desk')
  await Promise.all([b, outsider].map((member) => member.json('filter', 'add', SEVERE)))
  const follower = lab.spawn(['inbox', '--follow', '--json', '--home', b.home])

  const sharing = a.json('share', writeAlerts(lab, count))
  await until('the stream has begun', async () => (await b.api.call(API.status, {})).unread > 0)
  await b.server.kill()
  await sharing
  expect((await b.json('inbox')).length).toBeLessThan(count)
  expect((await a.group()).pending).toBeGreaterThan(0)

  await b.serve()
  await until('all is acknowledged', async () => (await a.group()).pending === 0)
  expect(titlesOf(await b.inbox())).toEqual(alertTitles(count))
  await until('the follower has caught up', () => follower.json.length >= count)
  expect(titlesOf(follower.json)).toEqual(alertTitles(count))
  expect([await outsider.inbox(), await outsider.json('documents'), (await outsider.group()).connected]).toEqual([
    [],
    [],
    0,
  ])
})

test.for(['broadcast', 'routed', 'sharded'])(
  '%s: rendezvous peers deliver when the publisher and one of them are dead',
  async (delivery, { lab }) => {
    const { members } = await groupOf(lab, ['rendezvous', 'rendezvous', 'rendezvous', 'edge', 'edge'], delivery)
    const [first, , , publisher, subscriber] = members
    await subscriber.json('filter', 'add', SEVERE)
    await until('the ring is known', async () => (await publisher.group()).rendezvous === 3)
    await subscriber.server.kill()

    await publisher.json('share', writeAlerts(lab, 200))
    await until('all is acknowledged', async () => (await publisher.group()).pending === 0)
    await publisher.server.kill()
    await first.server.kill()

    await subscriber.serve('--role', 'edge')
    await until('the subscriber has all', async () => (await subscriber.inbox()).length >= 200, 30_000)
    expect(titlesOf(await subscriber.inbox())).toEqual(alertTitles(200))
    const found = await until(
      'the index answers',
      async () => (await subscriber.run('search', '--title', 'alert 137', '--json')).json[0],
    )
    expect(found.title).toBe('Alert 137')
  },
)

test('what was done with no peer running goes out at the next start, also after restoring an old backup', async ({
  lab,
}) => {
  const { address } = await lab.bootstrap()
  const [a, b] = [lab.member('a', address), lab.member('b', address)]
  const [{ invite }] = await a.json('group', 'create', 'desk')
  await b.json('group', 'join', invite)
  await b.json('filter', 'add', SEVERE)
  const shareAndDeliver = async (id) => {
    await a.json('share', lab.write(`${id}.xml`, alert(id)))
    expect((await a.json('status'))[0].groups[0].pending).toBe(1)
    await a.serve()
    await until('it is acknowledged', async () => (await a.group()).pending === 0)
  }
  await b.serve()
  await shareAndDeliver(0)
  await a.server.kill('SIGTERM')
  expect(a.server.status).toBe(0)
  cpSync(a.home, lab.path('backup'), { recursive: true })
  await shareAndDeliver(1)
  await a.server.kill()
  rmSync(a.home, { recursive: true })
  cpSync(lab.path('backup'), a.home, { recursive: true })
  await shareAndDeliver(2)

  expect(titlesOf(await b.inbox())).toEqual(alertTitles(3))
  await until('the restored peer has its lost document back', async () => (await a.json('documents')).length === 3)
})

test('the demo prints who was notified of what, and ends', async ({ lab }) => {
  const { status, stdout } = await lab.run([], { bin: 'dist/main/demo/main.js' })
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/Night desk has 3 notifications.*Lower valley.*Back office has 2/s),
  ])
})
