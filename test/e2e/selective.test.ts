import { mkdirSync } from 'node:fs'
import { expect } from 'vitest'
import { API } from '../../main/server/routes.js'
import { test } from '../support/lab.js'
import { until } from '../support/processes.js'
import { times } from '../support/random.js'

const story = (id) =>
  `<story><title>Story ${id}</title><desk>${id % 50 === 0 ? 'weather' : `desk ${id % 7}`}</desk>${'<p>The river is expected to rise overnight.</p>'.repeat(190)}</story>`

test.for([
  ['routed', [], /TABLE +SAVED/],
  ['sharded', ['--execution', 'iterative', '--fragment-depth', '0'], /STATES +LOAD/],
])(
  '%s %j: of 500 documents of which ten match, the subscriber receives under a tenth of the bytes',
  async ([delivery, flags, columns], { lab }) => {
    const { address } = await lab.bootstrap()
    const roles = ['rendezvous', 'rendezvous', 'rendezvous', 'edge', 'edge']
    const members = await Promise.all(
      roles.map((role, at) => lab.member(`peer${at}`, address).serve('--role', role, ...(at === 4 ? flags : []))),
    )
    const [publisher, subscriber] = members.slice(3)
    const [{ invite }] = await members[0].json('group', 'create', 'desk', '--delivery', delivery)
    await Promise.all(members.slice(1).map((member) => member.api.call(API.joinGroup, { invite })))
    await subscriber.json('filter', 'add', "/story[desk='weather']/ret(title)")
    await until('the filter is with the group', async () => (await subscriber.group()).pending === 0)

    mkdirSync(lab.path('stories'))
    const shared = times(500, (id) => lab.write(`stories/${id}.xml`, story(id)) && story(id).length).reduce(
      (a, b) => a + b,
    )
    await publisher.json(
      'share',
      lab.path('stories'),
      '--dtd',
      lab.write('story.dtd', '<!ELEMENT story (title, desk, p*)>'),
    )
    await until(
      'the subscriber knows of all',
      async () => (await subscriber.api.call(API.documentPage, { offset: 0, count: 1 })).total === 500,
    )

    expect((await subscriber.inbox()).map(({ title }) => title).sort()).toEqual(
      times(10, (at) => `Story ${50 * at}`).sort(),
    )
    const [{ traffic, groups }] = await subscriber.json('status')
    expect(traffic.bytesIn / shared).toBeLessThan(0.1)
    expect(groups[0].bytesSaved / shared).toBeCloseTo(0.98)
    expect((await subscriber.run('status')).stdout + (await subscriber.run('peers')).stdout).toMatch(columns)
  },
)

test('a bad DTD or setting is refused before anything is shared or started', async ({ lab }) => {
  const member = lab.member('a')
  const refusal = async (...args) => (await member.run(...args, '--json')).json[0].error.code
  const file = lab.write('a.xml', '<a/>')
  expect(await refusal('share', file, '--dtd', file)).toBe('XML_SYNTAX')
  expect(await refusal('share', file, '--dtd', lab.path('none.dtd'))).toBe('FILE_UNREADABLE')
  expect(await member.json('documents')).toEqual([])
  expect(await refusal('serve', '--host', '127.0.0.1', '--imperfect-degree', 'much')).toBe('USAGE')
  expect(await refusal('serve', '--host', '127.0.0.1', '--fragment-depth', '9')).toBe('USAGE')
})
