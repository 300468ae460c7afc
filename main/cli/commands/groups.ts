import type { Command } from 'commander'
import { XShareError } from '../../../app/errors.js'
import type { GroupInfo } from '../../../app/peer/types.js'
import type { Client } from '../../server/client.js'
import { type Cli, define, groupOption, withPeer } from '../command.js'
import { plural, shortId } from '../format.js'

export function addGroupCommands(parent: Cli): void {
  const { output } = parent
  const cli = {
    output,
    parent: define(parent, 'group', 'create, join and leave groups', [
      'group create newsroom',
      'group join xshare://join/…',
    ]),
  }

  const entered = (client: Client, group: GroupInfo, lines: string[]): void => {
    output.item(group, () => lines)
    if (group.delivery !== 'broadcast')
      output.note('', `With ${group.delivery} delivery, other members' peers see the paths and values in your filters.`)
    if (!client.isRemote) output.note('', 'No peer is running yet. "xshare serve" starts one.')
  }

  define(cli, 'create <name>', 'create a group and print its invite', [
    'group create newsroom',
    'group create --delivery routed newsroom',
  ])
    .option(
      '--delivery <mode>',
      'broadcast (the default): everyone fetches everything; routed or sharded: members fetch what their filters may match, and rendezvous peers see the filters',
    )
    .action((name: string, { delivery }: { delivery?: string }, command: Command) =>
      withPeer(command, async (client, api) => {
        const group = await client.call(api.createGroup, { name, delivery })
        entered(client, group, [
          `Created "${group.name}". Whoever has this invite can read and share there:`,
          '',
          group.invite ?? '',
        ])
      }),
    )

  define(cli, 'join [invite]', 'join a group by its invite, or an open one by its name', [
    'group join xshare://join/…',
    'group join --open',
    'group join --open weather',
  ])
    .option('--open', 'join a group that anyone may enter (default name: NetPeerGroup)')
    .action((invite: string | undefined, { open }: { open?: boolean }, command: Command) => {
      if (!open && invite === undefined)
        throw new XShareError('USAGE', 'give an invite, or --open for a group that anyone may enter')
      return withPeer(command, async (client, api) => {
        const group = await (open
          ? client.call(api.joinOpenGroup, { name: invite })
          : client.call(api.joinGroup, { invite: invite ?? '' }))
        entered(client, group, [
          `Joined "${group.name}".${open ? ' It is open: anyone can read what you share there.' : ''}`,
        ])
      })
    })

  define(cli, 'list', 'list your groups', ['group list']).action((_options: unknown, command: Command) =>
    withPeer(command, async (client, api) =>
      output.table(
        await client.call(api.groups, {}),
        [
          { heading: 'ID', cell: ({ group }) => group },
          { heading: 'DELIVERY', cell: ({ delivery }) => delivery },
          { heading: 'NAME', cell: ({ name }) => name },
        ],
        '',
      ),
    ),
  )

  define(cli, 'invite [group]', "print a group's invite, with current addresses", [
    'group invite',
    'group invite newsroom',
  ])
    .addOption(groupOption().hideHelp())
    .action((reference: string | undefined, options: { group?: string }, command: Command) =>
      withPeer(command, async (client, api) => {
        const group = await client.call(api.invite, { group: reference ?? options.group })
        output.item(group, () => group.invite ?? '')
      }),
    )

  define(cli, 'remove <member>', 'remove a member from a group that you created, by key or name', [
    'group remove 3fa4c1d2e5b6',
  ])
    .addOption(groupOption('the group, by name or id (default: your only one)'))
    .action((member: string, { group }: { group?: string }, command: Command) =>
      withPeer(command, async (client, api) => {
        const result = await client.call(api.removeMember, { member, group })
        output.item(result, () => [
          `Removed ${shortId(result.removed)} from "${result.name}". The others follow by themselves. Earlier invites no longer work; this is the new one:`,
          '',
          result.invite ?? '',
        ])
        if (!client.isRemote)
          output.note('', 'No peer is running, so the group will hear of it when "xshare serve" starts.')
      }),
    )

  define(cli, 'leave <group>', 'leave a group; your own documents and your inbox stay', [
    'group leave newsroom',
  ]).action((reference: string, _options: unknown, command: Command) =>
    withPeer(command, async (client, api) => {
      const { groups } = await client.call(api.status, {})
      const left = await client.call(api.leaveGroup, { group: reference })
      const pending = groups.find(({ group }) => group === left.group)?.pending
      output.item(left, () => `Left "${left.name}".`)
      if (pending) output.warn(`the group had yet to acknowledge ${plural(pending, 'change')} of yours`)
    }),
  )
}
