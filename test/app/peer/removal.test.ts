import { expect, test } from 'vitest'
import { formatInvite, parseInvite } from '../../../protocols/membership/invite.js'
import { issueDecree } from '../../../protocols/membership/succession.js'
import { HOUR, MINUTE, SECOND, World } from '../../sim/world.js'

async function scene(delivery = 'broadcast') {
  const world = new World(1, delivery)
  const join = async (options?) => {
    const host = await world.add(options)
    host.peer.filters.add({ xpath: '/title' })
    await world.time.run(10 * SECOND)
    return host
  }
  const [creator, member, absent, unwelcome] = [
    await join(),
    await join(),
    await join({ role: 'edge' }),
    await join({ role: 'rendezvous' }),
  ]
  const remove = (host, by = creator) => world.time.finish(by.peer.groups.removeMember(host.id.slice(0, 8)))
  const share = async (host, title) => {
    await host.peer.documents.share(`<title>${title}</title>`)
    await world.time.run(MINUTE)
  }
  return { world, creator, member, absent, unwelcome, join, remove, share }
}

test.each(['broadcast', 'routed', 'sharded'])(
  '%s: the others follow, also one that was away, and the removed one gets nothing new',
  async (delivery) => {
    const { world, creator, member, absent, unwelcome, remove, share } = await scene(delivery)
    await share(unwelcome, 'before')
    await absent.stop()
    await remove(unwelcome)
    expect(creator.status.pending).toBeGreaterThan(0)
    await share(creator, 'from the creator')
    await share(member, 'from a member')
    await share(unwelcome, 'unheard')
    expect(creator.status.pending).toBe(0)
    await creator.stop()
    await absent.start()
    await world.time.run(2 * MINUTE)
    for (const { titles } of [member, absent])
      expect(titles.sort()).toEqual(['before', 'from a member', 'from the creator'])
    expect([unwelcome.titles, unwelcome.status.removed, world.errors]).toEqual([['before', 'unheard'], true, []])
  },
)

test('an old invite gets no one in, and a new one does; its holder passes the news on to a member two secrets behind', async () => {
  const { world, creator, member, absent, unwelcome, join, remove, share } = await scene()
  await absent.stop()
  await remove(unwelcome)
  const stranger = await join()
  const { invite } = await remove(member)
  await share(creator, 'secret')
  expect([stranger.titles, stranger.status.removed]).toEqual([[], true])
  await expect(unwelcome.peer.groups.join(invite)).rejects.toMatchObject({ code: 'INVITE_INVALID' })

  await stranger.peer.groups.join(invite)
  world.invite = invite
  const newcomer = await join({ role: 'rendezvous' })
  await world.time.run(MINUTE)
  await Promise.all([creator.stop(), stranger.stop()])
  await absent.start()
  await world.expect('the absent member has followed', () => absent.titles.length > 0)
  expect([newcomer.titles, member.titles, unwelcome.titles]).toEqual([['secret'], [], []])
})

test('the creator can remove a member while offline, and takes along one that has been silent for weeks', async () => {
  const { world, creator, member, absent, unwelcome, remove, share } = await scene()
  await Promise.all([absent, member, unwelcome, creator].map((host) => host.stop()))
  await world.time.run(20 * 24 * HOUR)
  await creator.start({ online: false })
  await remove(unwelcome)
  await creator.stop()
  for (const host of [creator, absent, unwelcome]) await host.start()
  await share(creator, 'news')
  expect([absent.titles, unwelcome.titles]).toEqual([['news'], []])
})

test('nobody but the creator can move the group, by command, decree or invite', async () => {
  const { world, creator, member, unwelcome, remove, share } = await scene()
  await expect(remove(member, unwelcome)).rejects.toThrow('only the member who created')
  await expect(remove(creator)).rejects.toThrow('cannot remove yourself')
  const decree = issueDecree(
    member.membership.charter,
    { number: 1, members: [member.id], removed: [creator.id] },
    unwelcome.peer.context.identity,
    world.random,
  )
  member.membership.secrets.hear(decree)
  const epoch = { number: 1, secret: world.random.bytes(32), signature: decree.subarray(0, 64) }
  await expect(member.peer.groups.join(formatInvite({ ...parseInvite(world.invite), epoch }))).rejects.toMatchObject({
    code: 'INVITE_INVALID',
  })
  await share(creator, 'news')
  expect(member.titles).toEqual(['news'])
})

test('a removed peer that claims the new epoch without its secret gets no link', async () => {
  const { world, creator, unwelcome, remove, share } = await scene()
  await remove(unwelcome)
  unwelcome.membership.secrets.adopt({ number: 1, secret: world.random.bytes(32), signature: new Uint8Array(64) })
  await share(creator, 'news')
  expect([unwelcome.titles, unwelcome.status.connected]).toEqual([[], 0])
  expect(creator.warnings).toContain('refused a link')
})
