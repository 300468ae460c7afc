import { setTimeout as sleep } from 'node:timers/promises'
import type { Command } from 'commander'
import { XShareError } from '../../../app/errors.js'
import type { Notification, Status } from '../../../app/peer/types.js'
import { type Cli, define, wholeNumber, withPeer } from '../command.js'
import { formatRows, formatTime, plural, senderOf, shortId } from '../format.js'
import type { Output } from '../output.js'

const DEFAULT_LIMIT = 20
const MAX_ROWS_SHOWN = 10
/** With no peer running, a follower must leave the home free, so it looks in this often. */
const POLL_MS = 400

interface InboxOptions {
  follow?: boolean
  unread?: boolean
  filter?: string
  limit?: number
}

export function addInboxCommands(parent: Cli): void {
  const { output } = parent
  const inbox = define(parent, 'inbox', 'show what your filters have matched, oldest first', [
    'inbox',
    'inbox --follow --json',
    'inbox read --all',
  ])
    .option('-f, --follow', 'keep printing new notifications as they come')
    .option('--unread', 'only those not marked as read')
    .option('--filter <filter>', 'only those of one filter, by id or name')
    .option('-n, --limit <n>', `only the newest so many (default: ${DEFAULT_LIMIT}, or all with --json)`, wholeNumber)
    .action((options: InboxOptions, command: Command) => show(options, command, output))

  for (const state of ['read', 'unread']) {
    define({ output, parent: inbox }, `${state} [notifications...]`, `mark notifications as ${state}`, [
      `inbox ${state} 12 13`,
      `inbox ${state} --all`,
    ])
      .option('--all', 'mark all of them')
      .action(async (ids: string[], { all }: { all?: boolean }, command: Command) => {
        if (!all && ids.length === 0) throw new XShareError('USAGE', 'give the numbers of some notifications, or --all')
        const input = { notifications: all ? ('all' as const) : ids, read: state === 'read' }
        const result = await withPeer(command, (client, api) => client.call(api.markInbox, input))
        output.item(result, () => `Marked ${plural(result.marked, 'notification')} as ${state}.`)
      })
  }
}

async function show({ follow, unread, filter, limit }: InboxOptions, command: Command, output: Output): Promise<void> {
  let after: string | undefined
  let shown = 0
  const visit = (): Promise<void> =>
    withPeer(command, async (client, api) => {
      if (after === undefined) {
        // Settling where to start once means that no reconnection can skip or repeat anything.
        const newest = limit ?? (output.isJson ? undefined : DEFAULT_LIMIT)
        after =
          newest === undefined ? '0' : (await client.call(api.inboxStart, { unread, filter, limit: newest })).after
        for (const warning of warningsIn(await client.call(api.status, {}))) output.warn(warning)
      }
      for await (const notification of client.each(api.inbox, {
        unread,
        filter,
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
    output.note(unread ? 'Nothing is unread.' : 'The inbox is empty. It fills as documents match your filters.')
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
  const { notification: id, read, received, title, filterName, document, ret, error } = notification
  const indent = ' '.repeat(8)
  const hidden = ret.length - MAX_ROWS_SHOWN
  return [
    `${id.padStart(5)} ${read ? ' ' : '*'} ${title}`,
    `${indent}${formatTime(received)}  ${shortId(document)}  from ${senderOf(notification)}  by ${filterName}`,
    ...formatRows(ret.slice(0, MAX_ROWS_SHOWN), indent),
    ...(hidden > 0 ? [`${indent}… and ${plural(hidden, 'more row')}; --json has them all`] : []),
    ...(error ? [`${indent}${error.message}`] : []),
  ]
}
