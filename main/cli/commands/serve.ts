import { type Command, InvalidArgumentError, Option } from 'commander'
import { XShareError } from '../../../app/errors.js'
import type { EngineName } from '../../../app/filter/engines.js'
import type { NetworkSettings } from '../../../app/peer/peer.js'
import { type Cli, define, duration, engineOption, homeOf, wholeNumber, withPeer } from '../command.js'
import { SIZE_UNITS, shortId } from '../format.js'
import type { Output } from '../output.js'

interface ServeOptions extends NetworkSettings {
  lanOnly?: boolean
  engine?: EngineName
  apiPort?: number
  logLevel: string
}

function withPeerOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--role <role>', 'whether to keep the group together for others')
        .choices(['auto', 'edge', 'rendezvous'])
        .default('auto'),
    )
    .option('--host <ip>', 'the address to listen on (default: all)')
    .option('--port <n>', 'the UDP port for other peers (default: a free one)', port)
    .option('--bootstrap <host:port>', "a private network's DHT node, which may be this peer (repeatable)", collect)
    .addOption(
      new Option('--lan-only', 'use no DHT: find members on the local network and through invites').conflicts(
        'bootstrap',
      ),
    )
    .addOption(engineOption('the matching algorithm, which the peer then keeps'))
    .option('--api-port <n>', 'the TCP port of the local API (default: a free one)', port)
    .option('--retention <time>', "how long to keep others' documents, such as 12h (default: 7d)", duration)
    .option('--quota <size>', 'how much of them to keep, such as 500MiB (default: 2GiB)', size)
    .option(
      '--history <time>',
      'how long to keep your own documents and unstarred notifications (default: for ever)',
      duration,
    )
    .option('--imperfect-degree <share>', 'routed groups: how loosely filters may be merged (default: 0.1)', Number)
    .addOption(
      new Option('--execution <way>', 'sharded groups: how to run the automaton (default: recursive)').choices([
        'recursive',
        'iterative',
      ]),
    )
    .option('--fragment-depth <n>', 'sharded groups: the steps stored with each state (default: 1)', wholeNumber)
    .addOption(
      new Option('--log-level <level>', 'what to log on standard error')
        .choices(['debug', 'info', 'warn', 'error'])
        .default('warn'),
    )
}

async function serve(
  { lanOnly, engine, apiPort, logLevel, ...settings }: ServeOptions,
  home: string | undefined,
  output: Output,
): Promise<void> {
  const stopped = untilStopped()
  const [{ startServer }, { pino }] = await Promise.all([import('../../server/server.js'), import('pino')])
  const logger = pino({ level: logLevel, base: undefined }, process.stderr)
  const network = { ...settings, bootstrap: lanOnly ? [] : settings.bootstrap }
  const { peer, url, close } = await startServer({ home, network, engine, apiPort, logger })
  output.item({ event: 'ready', peer, url }, () => [
    `Peer ${shortId(peer)} is running, and Ctrl-C stops it. Its window is at`,
    url,
  ])
  logger.info({ peer }, 'the peer is running')
  await stopped
  await close()
  logger.info({ peer }, 'the peer has stopped')
}

async function showRunning(command: Command, output: Output): Promise<void> {
  const [{ resolveHome }, { readEndpoint, windowUrl }] = await Promise.all([
    import('../../../app/peer/home-path.js'),
    import('../../server/endpoint-file.js'),
  ])
  const { peer, online } = await withPeer(command, (client, api) => client.call(api.status, {}))
  const endpoint = readEndpoint(resolveHome(homeOf(command)))
  if (!online || !endpoint) throw new XShareError('NETWORK', 'the peer that was running has just stopped; try again')
  const url = windowUrl(endpoint)
  output.item({ event: 'ready', peer, url }, () => [`Peer ${shortId(peer)} is running already. Its window is at`, url])
}

export function addServeCommands(cli: Cli): void {
  const { output } = cli
  withPeerOptions(
    define(cli, 'serve', 'run the peer until it is interrupted', [
      'serve',
      'serve --lan-only',
      'serve --role rendezvous --port 49737 --retention 30d --quota 20GiB',
      'serve --host 127.0.0.1 --bootstrap 127.0.0.1:49700',
    ]),
  ).action((options: ServeOptions, command: Command) => serve(options, homeOf(command), output))

  withPeerOptions(
    define(cli, 'ui', 'print the address of the window for a browser, and run the peer if none is running', ['ui']),
  ).action((options: ServeOptions, command: Command) =>
    serve(options, homeOf(command), output).catch((error: unknown) => {
      if (!(error instanceof XShareError) || error.code !== 'HOME_BUSY') throw error
      return showRunning(command, output)
    }),
  )

  define(cli, 'bootstrap', "run a private network's first DHT node", ['bootstrap --host 192.168.1.10 --port 49700'])
    .requiredOption('--host <ip>', 'the address that peers will dial')
    .requiredOption('--port <n>', 'its UDP port', port)
    .action(async (options: { host: string; port: number }) => {
      const stopped = untilStopped()
      const { startBootstrapNode } = await import('../../../app/peer/network.js')
      const { address, close } = await startBootstrapNode(options.host, options.port)
      output.item(
        { event: 'ready', address },
        () => `The bootstrap node is running. Start peers with --bootstrap ${address}`,
      )
      await stopped
      await close()
    })
}

function untilStopped(): Promise<unknown> {
  return new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve))
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

function port(text: string): number {
  if (wholeNumber(text) > 65_535) throw new InvalidArgumentError('A port is at most 65535.')
  return Number(text)
}

function size(text: string): number {
  const [, amount, prefix = '', binary] = /^(\d+(?:\.\d+)?) ?([kmgt]?)(i?)b?$/i.exec(text) ?? []
  const power = Math.max(
    0,
    SIZE_UNITS.findIndex((unit) => unit[0] === prefix.toUpperCase()),
  )
  const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power)
  if (!(bytes > 0)) throw new InvalidArgumentError('Give a size such as 500MB or 2GiB.')
  return bytes
}
