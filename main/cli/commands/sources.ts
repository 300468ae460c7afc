import { resolve } from 'node:path'
import { type Command, Option } from 'commander'
import { type Cli, define, duration, groupOption, withPeer } from '../command.js'
import { formatTime } from '../format.js'

interface SourceOptions {
  group?: string
  split?: string
  whole?: boolean
  every?: number
}

export function addSourceCommands(parent: Cli): void {
  const { output } = parent
  const cli = {
    output,
    parent: define(parent, 'source', 'share from watched folders and polled URLs', [
      'source add ~/outbox',
      'source list',
    ]),
  }

  define(cli, 'add <folder-or-url>', 'share what is there, and whatever comes', [
    'source add ~/outbox',
    'source add --every 10m https://example.org/news.rss',
  ])
    .addOption(groupOption('the group, by name or id (default: your only one, else local)'))
    .option(
      '--split <xpath>',
      "make a document of each element selected (default: a URL's feed is split into its items)",
    )
    .addOption(new Option('--whole', 'do not split a feed').conflicts('split'))
    .option(
      '--every <time>',
      'how often to poll, or to scan for changes that were not reported (default: 5m)',
      duration,
    )
    .action((given: string, { group, split, whole, every }: SourceOptions, command: Command) =>
      withPeer(command, async (client, api) => {
        const target = given.includes('://') ? given : resolve(given)
        const source = await client.call(api.addSource, { target, group, split: whole ? false : split, every })
        output.item(source, () => `Added source ${source.source}: ${source.target}`)
        if (!client.isRemote) output.note('No peer is running yet. "xshare serve" starts one.')
      }),
    )

  define(cli, 'list', 'list the sources, with any problems', ['source list']).action(
    async (_options: unknown, command: Command) => {
      const sources = await withPeer(command, (client, api) => client.call(api.sources, {}))
      await output.table(
        sources,
        [
          { heading: 'ID', cell: ({ source }) => source, alignRight: true },
          { heading: 'SHARED', cell: ({ shared }) => shared, alignRight: true },
          { heading: 'CHECKED', cell: ({ checked }) => checked && formatTime(checked) },
          { heading: 'FROM', cell: ({ target }) => target },
        ],
        'No sources yet. "xshare source add FOLDER-OR-URL" adds one.',
      )
      for (const { source, problem, refused } of sources)
        output.note(
          ...[...(problem ? [problem] : []), ...refused.map(({ name, message }) => `${name}: ${message}`)].map(
            (line) => `Source ${source}: ${line}`,
          ),
        )
    },
  )

  define(cli, 'remove <id>', 'stop sharing from a source; what it has shared stays', ['source remove 2']).action(
    async (source: string, _options: unknown, command: Command) => {
      const removed = await withPeer(command, (client, api) => client.call(api.removeSource, { source }))
      output.item(removed, () => `Removed source ${removed.source}: ${removed.target}`)
    },
  )
}
