import type { Command } from 'commander'
import type { Finding, GroupStatus, MemberInfo, Status } from '../../../app/peer/types.js'
import { type Cli, define, groupOption, withPeer } from '../command.js'
import { formatBytes, formatDuration, plural, shortId } from '../format.js'
import { type Column, formatTable } from '../table.js'

const GROUP_COLUMNS: readonly Column<GroupStatus>[] = [
  { heading: 'GROUP', cell: ({ name }) => name },
  { heading: 'DELIVERY', cell: ({ delivery }) => delivery },
  { heading: 'ROLE', cell: ({ role, removed }) => (removed ? 'removed' : role) },
  ...(['connected', 'rendezvous', 'pending', 'missed'] as const).map((field) => ({
    heading: field.toUpperCase(),
    cell: (group: GroupStatus): number => group[field],
    alignRight: true,
  })),
]

const MEMBER_COLUMNS: readonly Column<MemberInfo>[] = [
  { heading: 'PEER', cell: ({ peer }) => shortId(peer) },
  { heading: 'NAME', cell: ({ name, self }) => (self ? `${name} (you)`.trim() : name || undefined) },
  { heading: 'ROLE', cell: ({ role }) => role ?? 'offline' },
  {
    heading: 'UPTIME',
    cell: ({ uptime }) => (uptime === undefined ? undefined : formatDuration(uptime)),
    alignRight: true,
  },
  { heading: 'IN', cell: ({ traffic }) => traffic && formatBytes(traffic.bytesIn), alignRight: true },
  { heading: 'OUT', cell: ({ traffic }) => traffic && formatBytes(traffic.bytesOut), alignRight: true },
  {
    heading: 'ROUND TRIP',
    cell: ({ self, roundTrip, relayed }) =>
      self || roundTrip === undefined ? undefined : `${relayed ? 'relayed, ' : ''}${roundTrip.toFixed(1)} ms`,
    alignRight: true,
  },
]

/** These are shown only where some row has a value for them. */
const SAVINGS_COLUMNS: readonly Column<GroupStatus>[] = [
  { heading: 'TABLE', cell: ({ routingTable }) => routingTable, alignRight: true },
  {
    heading: 'SAVED',
    cell: ({ bytesSaved }) => (bytesSaved === undefined ? undefined : formatBytes(bytesSaved)),
    alignRight: true,
  },
]
const AUTOMATON_COLUMNS: readonly Column<MemberInfo>[] = [
  { heading: 'STATES', cell: ({ automaton }) => automaton?.states, alignRight: true },
  { heading: 'LOAD', cell: ({ automaton }) => automaton?.load, alignRight: true },
]

function inUse<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): Column<Row>[] {
  return columns.filter((column) => rows.some((row) => column.cell(row) !== undefined))
}

const MARKS: Readonly<Record<Finding['level'], string>> = { ok: 'ok     ', warning: 'warning', problem: 'PROBLEM' }

export function addStatusCommands(cli: Cli): void {
  const { output } = cli
  define(cli, 'status', 'show how the peer stands in each group', ['status']).action(
    async (_options: unknown, command: Command) => {
      const status = await withPeer(command, (client, api) => client.call(api.status, {}))
      const columns = [...GROUP_COLUMNS, ...inUse(SAVINGS_COLUMNS, status.groups)]
      const table = output.isJson ? [] : await formatTable(status.groups, columns, process.stdout.columns)
      output.item(status, () => [...describe(status), '', ...table])
    },
  )

  define(cli, 'name [name]', 'show or set the name that other members see', ['name "Night desk"']).action(
    async (given: string | undefined, _options: unknown, command: Command) => {
      const { peer, name } = await withPeer(command, (client, api) =>
        given === undefined ? client.call(api.status, {}) : client.call(api.configure, { name: given }),
      )
      output.item({ peer, name }, () => name || 'This peer has no name yet.')
    },
  )

  define(cli, 'peers', "list a group's members, with role, uptime, traffic and round trip", [
    'peers',
    'peers --group newsroom',
  ])
    .addOption(groupOption())
    .action(({ group }: { group?: string }, command: Command) =>
      withPeer(command, async (client, api) => {
        const members = await client.call(api.members, { group })
        const names = new Map((await client.call(api.groups, {})).map((each) => [each.group, each.name]))
        const groupColumn: Column<MemberInfo> = { heading: 'GROUP', cell: (member) => names.get(member.group) }
        const isMixed = new Set(members.map((member) => member.group)).size > 1
        await output.table(
          members,
          [...(isMixed ? [groupColumn] : []), ...MEMBER_COLUMNS, ...inUse(AUTOMATON_COLUMNS, members)],
          'You are in no group yet.',
        )
        if (!client.isRemote && members.length > 0)
          output.note('No peer is running, so nobody was asked. "xshare serve" starts one.')
      }),
    )

  define(cli, 'doctor', 'say in plain words why the peer is or is not connected', ['doctor']).action(
    (_options: unknown, command: Command) =>
      withPeer(command, async (client, api) => {
        const names = new Map((await client.call(api.groups, {})).map((each) => [each.group, each.name]))
        for (const finding of await client.call(api.diagnose, {})) {
          output.item(
            finding,
            () => `${MARKS[finding.level]}  ${finding.group ? `${names.get(finding.group)}: ` : ''}${finding.message}`,
          )
        }
      }),
  )

  define(cli, 'advertisements [document]', "show as XML a document's advertisements, or the group's own", [
    'advertisements',
    'advertisements 3fa4c1d2',
  ])
    .addOption(groupOption())
    .action(async (document: string | undefined, { group }: { group?: string }, command: Command) => {
      const advertisements = await withPeer(command, (client, api) =>
        client.call(api.advertisements, { group, document }),
      )
      for (const advertisement of advertisements) output.item(advertisement, () => advertisement.xml.split('\n'))
      if (advertisements.length === 0) output.note('The shared index has none.')
    })
}

function describe({
  peer,
  name,
  online,
  traffic,
  unread,
  failingFilters,
  failingSources,
  failingActions,
  groups,
}: Status): string[] {
  const pending = groups.reduce((sum, group) => sum + group.pending, 0)
  const safety =
    pending > 0
      ? `${plural(pending, 'change')} not yet acknowledged`
      : online
        ? 'safe to go offline'
        : '"xshare serve" starts it'
  return [
    `Peer     ${peer}${name && ` (${name})`}`,
    `State    ${online ? 'running' : 'not running'}; ${safety}`,
    `Traffic  ${formatBytes(traffic.bytesIn)} in, ${formatBytes(traffic.bytesOut)} out`,
    `Inbox    ${unread} unread${failingFilters > 0 ? `; ${plural(failingFilters, 'filter')} ran out of budget, see "xshare filter list"` : ''}`,
    ...(failingSources > 0 ? [`Sources  ${failingSources} with a problem, see "xshare source list"`] : []),
    ...(failingActions > 0 ? [`Actions  ${failingActions} failing, see "xshare action list"`] : []),
  ]
}
