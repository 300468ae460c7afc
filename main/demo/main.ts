// Three peers on a private loopback network: one shares the samples, and the two others get what their filters match.
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Peer, readFiles } from '../../app/index.js'
import { startBootstrapNode } from '../../app/peer/network.js'
import { readFilterFile } from '../cli/filter-file.js'
import { formatRows, plural } from '../cli/format.js'
import { Output } from '../cli/output.js'
import { SAMPLES } from '../server/imports.js'

const HOST = '127.0.0.1'
const TIME_LIMIT_MS = 60_000

async function until(isDone: () => boolean): Promise<void> {
  for (const deadline = performance.now() + TIME_LIMIT_MS; !isDone(); await sleep(10)) {
    if (performance.now() > deadline) throw new Error('the peers did not hear from each other')
  }
}

const output = new Output(false)
const say = (...lines: string[]): void => output.item({}, () => lines)
const folder = await mkdtemp(join(tmpdir(), 'xshare-demo-'))
const bootstrap = await startBootstrapNode(HOST, 0)
const peers: Peer[] = []

async function start(name: string): Promise<Peer> {
  const peer = await Peer.open({ home: join(folder, name), network: { host: HOST, bootstrap: [bootstrap.address] } })
  peer.rename(name)
  peers.push(peer)
  return peer
}

try {
  const wire = await start('Wire desk')
  const readers = [await start('Night desk'), await start('Back office')]
  const { invite = '' } = await wire.groups.create('Harbour town')
  say(`Three peers are running on ${HOST}, with no server. Wire desk creates a group and invites the others.`, '')

  const filters = await readFilterFile(join(SAMPLES, 'filters.jsonl'), output)
  for (const reader of readers) {
    await reader.groups.join(invite)
    say(`${reader.status().name} joins, and asks for:`)
    for (const { spec } of filters.splice(0, 2)) say(`  ${spec.name?.padEnd(15)} ${reader.filters.add(spec).xpath}`)
  }

  say('', 'Wire desk shares:')
  for await (const input of readFiles([SAMPLES])) {
    if ('error' in input) throw input.error
    const { title } = await wire.documents.share(input.xml, { file: input.file })
    say(`  ${basename(input.file).padEnd(16)} ${title}`)
  }
  await until(() => readers.every((reader) => reader.documents.list().length === wire.documents.list().length))

  for (const reader of readers) {
    const inbox = reader.inbox.list()
    say('', `${reader.status().name} has ${plural(inbox.length, 'notification')}:`)
    for (const { filterName, title, ret } of inbox) say(`  ${filterName}: ${title}`, ...formatRows(ret, '    '))
  }
} finally {
  await Promise.all(peers.map((peer) => peer.close()))
  await bootstrap.close()
  await rm(folder, { recursive: true })
}
