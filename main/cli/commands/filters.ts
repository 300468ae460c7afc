import { writeFile } from 'node:fs/promises'
import { type Command, Option } from 'commander'
import { messageOf, XShareError } from '../../../app/errors.js'
import type { BackfillResult, FilterInfo } from '../../../app/peer/types.js'
import { batches } from '../../../protocols/collections.js'
import type { Client } from '../../server/client.js'
import { atLine } from '../../server/filter-file.js'
import type { Api } from '../../server/routes.js'
import { type Cli, define, groupOption, namespaceOption, withPeer } from '../command.js'
import { readFilterFile } from '../filter-file.js'
import { plural } from '../format.js'

const IMPORT_BATCH = 2000

interface FilterOptions {
  name?: string
  group?: string
  ns?: Record<string, string>
}

export function addFilterCommands(parent: Cli): void {
  const { output } = parent
  const cli = {
    output,
    parent: define(parent, 'filter', 'manage the filters that fill your inbox', [
      'filter add "//item[category=\'Sport\']"',
      'filter list',
    ]),
  }
  const report = (verb: string, filter: FilterInfo): void =>
    output.item(filter, () => `${verb} filter ${filter.filter}: ${filter.name}`)
  const describeBackfill = ({ added, warnings }: BackfillResult): string => {
    for (const warning of warnings) output.warn(warning)
    return `Earlier documents gave ${plural(added, 'new notification')}.`
  }

  define(cli, 'add <xpath>', 'add a filter, which sees every document shared from now on', [
    `filter add --name "Severe alerts" "/alert[info/severity='Severe']/ret(info/headline)"`,
  ])
    .option('--name <name>', 'what to call it')
    .addOption(groupOption())
    .addOption(namespaceOption())
    .option('--backfill', 'also run it on all that was shared before')
    .action((xpath: string, { name, group, ns, backfill }: FilterOptions & { backfill?: boolean }, command: Command) =>
      withPeer(command, async (client, api) => {
        const filter = await client.call(api.addFilter, { xpath, name, group, namespaces: ns })
        report('Added', filter)
        if (backfill) output.note(describeBackfill(await client.call(api.backfill, filter)))
      }).catch((error: unknown) => output.fail(error, { xpath })),
    )

  define(cli, 'backfill <filter>', 'run a filter on all that was shared before; nothing is notified twice', [
    'filter backfill 3',
  ]).action(async (filter: string, _options: unknown, command: Command) => {
    const result = await withPeer(command, (client, api) => client.call(api.backfill, { filter }))
    const description = describeBackfill(result)
    output.item(result, () => description)
  })

  define(cli, 'list', 'list your filters', ['filter list']).action(async (_options: unknown, command: Command) => {
    const filters = await withPeer(command, (client, api) => client.call(api.filters, {}))
    await output.table(
      filters,
      [
        { heading: 'ID', cell: ({ filter }) => filter, alignRight: true },
        { heading: 'STATE', cell: ({ active }) => (active ? 'active' : 'inactive') },
        { heading: 'NAME', cell: ({ name, xpath }) => (name === xpath ? undefined : name) },
        { heading: 'XPATH', cell: ({ xpath }) => xpath },
      ],
      'No filters yet. "xshare filter add XPATH" adds one.',
    )
    for (const { filter, failure } of filters) {
      if (failure)
        output.note(`Filter ${filter} gave no answer for ${plural(failure.count, 'document')}, last ${failure.message}`)
    }
  })

  define(cli, 'edit <filter> [xpath]', 'change a filter, given by its id or name', [
    `filter edit 3 "//item[price < 20]"`,
    'filter edit 3 --name Bargains',
  ])
    .option('--name <name>', 'a new name')
    .addOption(new Option('--xpath <xpath>', 'a new filter text').hideHelp())
    .addOption(groupOption())
    .addOption(new Option('--all-groups', 'cover all groups again').conflicts('group'))
    .addOption(namespaceOption())
    .action(
      (
        filter: string,
        text: string | undefined,
        options: FilterOptions & { xpath?: string; allGroups?: boolean },
        command: Command,
      ) => {
        const xpath = text ?? options.xpath
        const changes = {
          xpath,
          name: options.name,
          group: options.allGroups ? null : options.group,
          namespaces: options.ns,
        }
        if (Object.values(changes).every((value) => value === undefined))
          throw new XShareError('USAGE', 'give a new XPath, --name or --group')
        return withPeer(command, (client, api) => client.call(api.editFilter, { filter, ...changes })).then(
          (edited) => report('Changed', edited),
          (error: unknown) => output.fail(error, { xpath }),
        )
      },
    )

  const forEach = (
    verb: string,
    description: string,
    change: (client: Client, api: Api, filter: string) => Promise<FilterInfo>,
  ): void => {
    define(cli, `${verb} <filters...>`, description, [`filter ${verb} 3`]).action(
      (filters: string[], _options: unknown, command: Command) =>
        withPeer(command, async (client, api) => {
          for (const filter of filters) {
            await change(client, api, filter).then(
              (changed) => report(`${verb.charAt(0).toUpperCase()}${verb.slice(1)}d`, changed),
              (error: unknown) => output.fail(error),
            )
          }
        }),
    )
  }
  forEach('remove', 'remove filters; their notifications stay', (client, api, filter) =>
    client.call(api.removeFilter, { filter }),
  )
  forEach('restore', 'bring back removed filters, by id', (client, api, filter) =>
    client.call(api.restoreFilter, { filter }),
  )
  forEach('activate', 'switch filters on', (client, api, filter) =>
    client.call(api.editFilter, { filter, active: true }),
  )
  forEach('deactivate', 'switch filters off', (client, api, filter) =>
    client.call(api.editFilter, { filter, active: false }),
  )

  define(
    cli,
    'feed <filter>',
    "print the address of a filter's matches as an Atom feed, for a reader on this machine",
    ['filter feed 3'],
  ).action((reference: string, _options: unknown, command: Command) =>
    withPeer(command, async (client, api) => {
      const { filter, path } = await client.call(api.feed, { filter: reference })
      if (!client.origin)
        throw new XShareError('NETWORK', 'a running peer serves the feed; start one with "xshare serve"')
      const url = client.origin + path
      output.item({ filter, url }, () => url)
    }),
  )

  define(cli, 'import <file>', 'add the filters in a file: one XPath a line, or what export wrote', [
    'filter import filters.txt',
  ]).action(async (file: string, _options: unknown, command: Command) => {
    const lines = await readFilterFile(file, output)
    await withPeer(command, async (client, api) => {
      let done = 0
      for (const batch of batches(lines, IMPORT_BATCH)) {
        const outcomes = await client.call(api.importFilters, { filters: batch.map(({ spec }) => spec) })
        for (const [at, outcome] of outcomes.entries()) {
          if ('error' in outcome)
            output.report(atLine(outcome.error, batch[at]?.line ?? 0), { file, xpath: batch[at]?.spec.xpath })
          else report('Imported', outcome)
        }
        done += batch.length
        output.progress(() => `${done} of ${plural(lines.length, 'filter')} read`)
      }
    })
  })

  define(cli, 'export [file]', 'write your filters in the form that import reads', [
    'filter export > filters.jsonl',
  ]).action(async (file: string | undefined, _options: unknown, command: Command) => {
    const filters = await withPeer(command, (client, api) => client.call(api.filters, {}))
    const lines = filters.map(
      ({ name, xpath, active, group, namespaces }) => `${JSON.stringify({ name, xpath, active, group, namespaces })}\n`,
    )
    if (file === undefined && output.isJson) return output.table(filters, [], '')
    if (file === undefined) return void process.stdout.write(lines.join(''))
    await writeFile(file, lines.join('')).catch((error: unknown) => {
      throw new XShareError('USAGE', `cannot write ${file}: ${messageOf(error)}`)
    })
    output.note(`Wrote ${plural(filters.length, 'filter')} to ${file}.`)
  })
}
