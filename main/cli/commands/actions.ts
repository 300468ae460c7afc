import { resolve } from 'node:path'
import type { Command } from 'commander'
import type { ActionInfo } from '../../../app/peer/types.js'
import type { Api } from '../../server/routes.js'
import { type Cli, define, withPeer } from '../command.js'
import { plural } from '../format.js'

function describe({ kind, folder, content, command = [], url }: ActionInfo): string {
  if (kind === 'save') return `save ${content === 'ret' ? 'the ret() part ' : ''}to ${folder}`
  return kind === 'post'
    ? `post to ${url}`
    : `run ${command.map((part) => (/^[\w./=:-]+$/.test(part) ? part : JSON.stringify(part))).join(' ')}`
}

export function addActionCommands(parent: Cli): void {
  const { output } = parent
  const cli = {
    output,
    parent: define(parent, 'action', "save, run or post each of a filter's new matches", [
      'action save 3 ~/alerts',
      'action list',
    ]),
  }
  const add = (command: Command, spec: Parameters<Api['addAction']['run']>[1]): Promise<void> =>
    withPeer(command, async (client, api) => {
      const action = await client.call(api.addAction, spec)
      const secret = action.secret
        ? ['Requests are signed with this secret, which is not shown again:', action.secret]
        : []
      output.item(action, () => [`Added action ${action.action}: ${describe(action)}`, ...secret])
      if (!client.isRemote) output.note('No peer is running yet. "xshare serve" starts one.')
    })

  define(cli, 'save <filter> <folder>', 'save each match as a file', [
    'action save "Severe alerts" ~/alerts',
    'action save --ret 3 ~/headlines',
  ])
    .option('--ret', 'save just what ret() extracts')
    .action((filter: string, folder: string, { ret }: { ret?: boolean }, command: Command) =>
      add(command, { filter, kind: 'save', folder: resolve(folder), content: ret ? 'ret' : 'document' }),
    )

  define(cli, 'run <filter> <command...>', 'run a program for each match, with no shell; put -- before it', [
    'action run 3 -- ./page-the-desk --urgent',
    `action run 3 -- sh -c 'notify-send -- "$XSHARE_TITLE"'`,
  ])
    .option('--document', "give it the document's bytes on standard input (default: the notification as JSON)")
    .action(
      (filter: string, [program = '', ...args]: string[], { document }: { document?: boolean }, command: Command) =>
        add(command, {
          filter,
          kind: 'run',
          command: [/[\\/]/.test(program) ? resolve(program) : program, ...args],
          input: document ? 'document' : 'notification',
        }),
    )

  define(cli, 'post <filter> <url>', 'send each match to a webhook, as signed JSON', [
    'action post 3 https://example.org/hooks/alerts',
  ]).action((filter: string, url: string, _options: unknown, command: Command) =>
    add(command, { filter, kind: 'post', url }),
  )

  define(cli, 'list', 'list the actions, with any failures', ['action list']).action(
    async (_options: unknown, command: Command) => {
      const actions = await withPeer(command, (client, api) => client.call(api.actions, {}))
      await output.table(
        actions,
        [
          { heading: 'ID', cell: ({ action }) => action, alignRight: true },
          ...(['done', 'waiting', 'failed'] as const).map((field) => ({
            heading: field.toUpperCase(),
            cell: (action: ActionInfo): number => action[field],
            alignRight: true,
          })),
          { heading: 'FILTER', cell: ({ filterName }) => filterName },
          { heading: 'ACTION', cell: describe },
        ],
        'No actions yet. "xshare action --help" shows the kinds.',
      )
      for (const { action, failures } of actions)
        for (const { notification, attempts, message } of failures)
          output.note(
            `Action ${action}, notification ${notification}, after ${plural(attempts, 'attempt')}: ${message}`,
          )
    },
  )

  for (const [verb, description, done] of [
    ['retry', 'try its waiting and failed tasks now', 'Trying again'],
    ['remove', 'remove an action, with its waiting tasks', 'Removed'],
  ] as const) {
    define(cli, `${verb} <id>`, description, [`action ${verb} 2`]).action(
      async (id: string, _options: unknown, command: Command) => {
        const action = await withPeer(command, (client, api) => client.call(api[`${verb}Action`], { action: id }))
        output.item(action, () => `${done} action ${action.action}: ${describe(action)}`)
      },
    )
  }
}
