import { execFileSync, spawnSync } from 'node:child_process'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { describe, expect } from 'vitest'
import { startBootstrapNode } from '../../app/peer/network.js'
import { test } from '../support/lab.js'
import { LOOPBACK, until } from '../support/processes.js'
import { times } from '../support/random.js'

const isLinked = (...peers) => peers.every((peer) => peer.status().groups[0].connected > 0)
const codesOf = async (peer) => (await peer.diagnose()).map(({ code }) => code)
const portOf = (address) => Number(address.split(':')[1])

async function bootstrapNode(lab, port = 0) {
  const node = await startBootstrapNode(LOOPBACK, port)
  lab.defer(node.close)
  return node
}

async function unusedPort() {
  const node = await startBootstrapNode(LOOPBACK, 0)
  await node.close()
  return portOf(node.address)
}

test('peers that join in the same instant find each other', async ({ lab, open }) => {
  const { address } = await bootstrapNode(lab)
  const peers = await Promise.all(times(4, (at) => open(`peer${at}`, { bootstrap: [address] })))
  const groups = await Promise.all(peers.map((peer) => peer.groups.joinOpen()))
  expect(new Set(groups.map(({ group, name }) => `${group} ${name}`)).size).toBe(1)
  expect(groups[0].name).toBe('NetPeerGroup')
  await peers[0].documents.share('<hello/>')
  await until('all have the document', () => peers.every((peer) => peer.documents.list().length === 1))
})

test('after the bootstrap node restarts, a newcomer still finds the group', async ({ lab, open }) => {
  const node = await bootstrapNode(lab)
  const network = { bootstrap: [node.address] }
  const old = [await open('a', network), await open('b', network)]
  for (const peer of old) await peer.groups.joinOpen('weather')
  await until('the first two are linked', () => isLinked(...old))
  await node.close()
  await bootstrapNode(lab, portOf(node.address))
  const newcomer = await open('c', network)
  await newcomer.groups.joinOpen('weather')
  await until('the newcomer is linked', () => isLinked(newcomer))
})

test('the addresses in an invite are enough, with no DHT or with a dead one', async ({ open }) => {
  const [a, b] = [await open('a', {}), await open('b', { bootstrap: [`${LOOPBACK}:${await unusedPort()}`] })]
  await b.groups.join((await a.groups.create('desk')).invite)
  await until('they are linked', async () => (await codesOf(a)).includes('CONNECTED'))
  expect(await codesOf(b)).toEqual(expect.arrayContaining(['BOOTSTRAP_SILENT', 'CONNECTED']))
})

test('a member can be the bootstrap node', async ({ open }) => {
  const port = await unusedPort()
  const bootstrap = [`${LOOPBACK}:${port}`]
  const peers = [await open('a', { port, bootstrap }), await open('b', { bootstrap })]
  for (const peer of peers) await peer.groups.joinOpen()
  await until('they are linked', () => isLinked(...peers))
})

test('nothing is sent until a group is joined', async ({ lab, open }) => {
  const socket = createSocket('udp4')
  lab.defer(() => socket.close())
  await once(socket.bind(0, LOOPBACK), 'listening')
  let packets = 0
  socket.on('message', () => packets++)
  const peer = await open('a', { bootstrap: [`${LOOPBACK}:${socket.address().port}`] })
  await peer.documents.share('<private/>')
  expect(await codesOf(peer)).toEqual(['NO_GROUP'])
  // The socket's own packet marks the point up to which anything sent would have come.
  socket.send('mark', socket.address().port, LOOPBACK)
  await once(socket, 'message')
  expect(packets).toBe(1)
  await peer.groups.create('desk')
  await until('the bootstrap node is asked', () => packets > 1)
})

test('the doctor says why a peer is alone', async ({ lab, open }) => {
  const bootstrap = [(await bootstrapNode(lab)).address]
  const [alone, edge, stopped] = [
    await open('a', { bootstrap }),
    await open('b', { bootstrap, role: 'edge' }),
    await open('c'),
  ]
  for (const peer of [alone, edge, stopped]) await peer.groups.create('desk')
  expect(await codesOf(alone)).toEqual(['LISTENING', 'LOOPBACK', 'DHT', 'NOBODY_FOUND'])
  expect(await codesOf(edge)).toContain('NO_RENDEZVOUS')
  expect(await codesOf(stopped)).toEqual(['NOT_RUNNING'])
  const hopeful = await open('d', { bootstrap })
  await hopeful.groups.join(stopped.groups.invite().invite)
  await until('the dial has failed', async () => (await codesOf(hopeful)).includes('UNREACHABLE'))
})

test('a taken port, or a loopback peer with an outside bootstrap node, is refused', async ({ lab, open }) => {
  const peer = await open('a', { port: portOf((await bootstrapNode(lab)).address) })
  await expect(peer.groups.create('desk')).rejects.toMatchObject({ code: 'NETWORK' })
  expect(peer.groups.list().map(({ name }) => name)).toEqual(['local'])
  await expect(open('b', { bootstrap: ['node.invalid:1'] })).rejects.toMatchObject({ code: 'USAGE' })
})

const NAMESPACE = `xshare${process.pid}`
const ip = (...args) =>
  execFileSync(
    'ip',
    args.flatMap((arg) => arg.split(' ')),
  )
const hasNamespaces =
  spawnSync('ip', ['netns', 'add', NAMESPACE]).status === 0 && Boolean(ip('netns delete', NAMESPACE))

describe.skipIf(!hasNamespaces && !process.env.XSHARE_NAMESPACES)(
  'on a LAN of network namespaces, with no way out',
  () => {
    /** Hosts on one bridge, each with the arguments for `serve` given. */
    async function lan(lab, argsOfHosts) {
      const addNamespace = (name) => {
        ip('netns add', name)
        lab.defer(() => ip('netns delete', name))
        ip('-n', name, 'link set lo up')
        return name
      }
      const hub = addNamespace(`${NAMESPACE}hub`)
      ip('-n', hub, 'link add hub up type bridge mcast_snooping 0')
      const start = async (args, at) => {
        const name = addNamespace(`${NAMESPACE}h${at}`)
        ip('-n', name, `link add eth0 type veth peer name port${at} netns`, hub)
        ip('-n', hub, `link set port${at} up master hub`)
        ip('-n', name, `address add 10.77.0.${at + 1}/24 dev eth0`)
        ip('-n', name, 'link set eth0 up')
        const options = { prefix: ['ip', 'netns', 'exec', name] }
        const home = ['--home', lab.path(name)]
        await lab.start(['serve', ...home, ...args], options)
        const json = async (...command) => (await lab.run([...command, ...home, '--json'], options)).json
        return { json, block: (other) => ip('-n', name, `route add blackhole 10.77.0.${other + 1}/32`) }
      }
      return Promise.all(argsOfHosts.map(start))
    }

    test.for([
      ['no DHT', ['--lan-only']],
      // An address outside the private ranges makes the peer think itself firewalled, as it does with the public DHT down.
      ['a DHT that cannot be reached', ['--bootstrap', '192.0.2.1:49737']],
    ])('peers find each other by mDNS, with %s', async ([, args], { lab }) => {
      const [a, b] = await lan(lab, [args, args])
      for (const host of [a, b]) await host.json('group', 'join', '--open', 'office')
      await a.json('share', 'samples/invoice.xml')
      await until('the document has crossed', async () => (await b.json('documents')).length === 1)
    })

    test('two edge peers with no route between them talk through a rendezvous peer', async ({ lab }) => {
      const edge = ['--lan-only', '--role', 'edge']
      const hosts = await lan(lab, [['--lan-only', '--role', 'rendezvous'], edge, edge])
      hosts[1].block(2)
      hosts[2].block(1)
      for (const host of hosts) await host.json('group', 'join', '--open', 'office')
      const members = await until('all answer', async () => {
        const online = (await hosts[1].json('peers')).filter((member) => member.online)
        return online.length === 3 && online
      })
      expect(members.map(({ role, relayed }) => [role, relayed])).toEqual([
        ['edge', false],
        ['rendezvous', false],
        ['edge', true],
      ])
    })
  },
)
