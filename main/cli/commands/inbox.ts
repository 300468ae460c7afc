import { setTimeout as sleep } from 'node:timers/promises'
import { type Command, Option } from 'commander'
import { XShareError } from '../../../app/errors.js'
import type { InboxQuery } from '../../../app/peer/inbox.js'
import type { Notification, Status } from '../../../app/peer/types.js'
import { type Cli, define, wholeNumber, withPeer } from '../command.js'
import { formatRows, formatTime, plural, printable, senderOf, shortId } from '../format.js'
import type { Output } from '../output.js'

const DEFAULT_LIMIT = 20
const MAX_ROWS_SHOWN = 10
/** With no peer running, a follower must leave the home free, so it looks in this often. */
const POLL_MS = 400

interface InboxOptions extends Pick<InboxQuery, 'unread' | 'starred' | 'filter' | 'search' | 'limit'> {
  follow?: boolean
  csv?: boolean
}

const MARKS = [
  { verb: 'read', state: { read: true }, done: 'read' },
  { verb: 'unread', state: { read: false }, done: 'unread' },
  { verb: 'star', state: { starred: true }, done: 'starred' },
  { verb: 'unstar', state: { starred: false }, done: 'not starred' },
]

export function addInboxCommands(parent: Cli): void {
  const { output } = parent
  const inbox = define(parent, 'inbox', 'show what your filters have matched, oldest first', [
    'inbox',
    'inbox --follow --json',
    'inbox --search flood --csv > floods.csv',
    'inbox read --all',
  ])
    .option('-f, --follow', 'keep printing new notifications as they come')
    .option('--unread', 'only those not marked as read')
    .option('--starred', 'only those with a star')
    .option('--search <words>', 'only those whose document has words that start like these')
    .addOption(new Option('--csv', 'print them all as CSV, a line for each row').conflicts(['follow', 'json']))
    .option('--filter <filter>', 'only those of one filter, by id or name')
    .option('-n, --limit <n>', `only the newest so many (default: ${DEFAULT_LIMIT}, or all with --json)`, wholeNumber)
    .action((options: InboxOptions, command: Command) =>
      options.csv ? printCsv(options, command) : show(options, command, output),
    )

  const cli = { output, parent: inbox }
  const onSome = (
    verb: string,
    description: string,
    act: (target: string[] | 'all', command: Command) => Promise<void>,
  ): void => {
    define(cli, `${verb} [notifications...]`, description, [`inbox ${verb} 12 13`, `inbox ${verb} --all`])
      .option('--all', 'all of them')
      .action((ids: string[], { all }: { all?: boolean }, command: Command) => {
        if (!all && ids.length === 0) throw new XShareError('USAGE', 'give the numbers of some notifications, or --all')
        return act(all ? 'all' : ids, command)
      })
  }
  for (const { verb, state, done } of MARKS) {
    onSome(verb, `mark notifications as ${done}`, async (notifications, command) => {
      const result = await withPeer(command, (client, api) => client.call(api.markInbox, { notifications, ...state }))
      output.item(result, () => `Marked ${plural(result.marked, 'notification')} as ${done}.`)
    })
  }
  onSome('delete', 'delete notifications; --all spares those with a star', async (target, command) => {
    const notifications = target === 'all' ? { starred: false } : target
    const result = await withPeer(command, (client, api) => client.call(api.removeNotifications, { notifications }))
    output.item(result, () => `Deleted ${plural(result.removed, 'notification')}. "xshare inbox restore" undoes it.`)
  })
  define(cli, 'restore', 'undo the latest delete, within ten minutes', ['inbox restore']).action(
    async (_options: unknown, command: Command) => {
      const result = await withPeer(command, (client, api) => client.call(api.restoreNotifications, {}))
      output.item(result, () => `Restored ${plural(result.restored, 'notification')}.`)
    },
  )
}

async function printCsv(query: InboxOptions, command: Command): Promise<void> {
  const bytes = await withPeer(command, (client, api) => client.call(api.exportInbox, { ...query, format: 'csv' }))
  process.stdout.write(
    process.stdout.isTTY
      ? Buffer.from(bytes)
          .toString()
          .replace(/[^\n]+/g, (line) => printable(line.trim()))
      : bytes,
  )
}

async function show({ follow, limit, ...query }: InboxOptions, command: Command, output: Output): Promise<void> {
  let after: string | undefined
  let shown = 0
  const visit = (): Promise<void> =>
    withPeer(command, async (client, api) => {
      if (after === undefined) {
        // Settling where to start once means that no reconnection can skip or repeat anything.
        const newest = limit ?? (output.isJson ? undefined : DEFAULT_LIMIT)
        after = newest === undefined ? '0' : (await client.call(api.inboxStart, { ...query, limit: newest })).after
        for (const warning of warningsIn(await client.call(api.status, {}))) output.warn(warning)
      }
      for await (const notification of client.each(api.inbox, {
        ...query,
        after,
        follow: follow && client.isRemote,
      })) {
        output.item(notification, () => describe(notification))
        after = notification.notification
        shown++
      }
    })

  await visit().catch((error: unknown) => (follow ? outliveRestart(error) : Promise.reject(error)))
  if (!follow && shown === 0)
    output.note(
      query.unread || query.starred || query.search || query.filter
        ? 'There is no such notification.'
        : 'The inbox is empty. It fills as documents match your filters.',
    )
  if (!follow && limit === undefined && after !== undefined && shown === DEFAULT_LIMIT)
    output.note(`These are the newest ${DEFAULT_LIMIT}. --limit shows more.`)
  while (follow) {
    await sleep(POLL_MS)
    await visit().catch(outliveRestart)
  }
}

function outliveRestart(error: unknown): void {
  if (!(error instanceof XShareError) || (error.code !== 'NETWORK' && error.code !== 'HOME_BUSY')) throw error
}

function warningsIn({ groups, failingFilters }: Status): string[] {
  const missed = groups.reduce((sum, group) => sum + group.missed, 0)
  return [
    ...(missed > 0
      ? [
          `up to ${plural(missed, 'document')} shared while you were away could not be had; see "xshare documents --missed"`,
        ]
      : []),
    ...(failingFilters > 0
      ? [`${plural(failingFilters, 'filter')} ran out of budget on some document; see "xshare filter list"`]
      : []),
  ]
}

function describe(notification: Notification): string[] {
  const { notification: id, read, starred, received, title, filterName, document, ret, error } = notification
  const indent = ' '.repeat(8)
  const hidden = ret.length - MAX_ROWS_SHOWN
  return [
    `${id.padStart(5)} ${read ? ' ' : '*'} ${title}${starred ? ' ★' : ''}`,
    `${indent}${formatTime(received)}  ${shortId(document)}  from ${senderOf(notification)}  by ${filterName}`,
    ...formatRows(ret.slice(0, MAX_ROWS_SHOWN), indent),
    ...(hidden > 0 ? [`${indent}… and ${plural(hidden, 'more row')}; --json has them all`] : []),
    ...(error ? [`${indent}${error.message}`] : []),
  ]
}
