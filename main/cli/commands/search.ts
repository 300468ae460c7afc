import { type Command, Option } from 'commander'
import { attempt, XShareError } from '../../../app/errors.js'
import type { SearchOptions, SearchReport } from '../../../app/peer/types.js'
import { REDUCERS } from '../../../app/search/reducers.js'
import { parseFilter } from '../../../app/xpath/parser.js'
import { wordsFilter } from '../../../app/xpath/writing.js'
import { type Cli, define, groupOption, namespaceOption, wholeNumber, withPeer } from '../command.js'
import { formatBytes, formatRows, plural, senderOf, shortId } from '../format.js'
import type { Output } from '../output.js'
import { DOCUMENT_COLUMNS } from './documents.js'

const MAX_ROWS_SHOWN = 5
const ONLY_WORDS = /^[\p{L}\p{N}\p{M}\s"'’,.-]+$/u

interface Options extends Omit<SearchOptions, 'namespaces'> {
  ns?: Record<string, string>
  title?: boolean
  words?: boolean
  explain?: boolean
}

export function addSearchCommand(cli: Cli): void {
  const { output } = cli
  define(cli, 'search <query...>', 'find documents that your groups have shared, by XPath or by words', [
    `search "//item[has-word(title,'flood')]/ret(title, link)"`,
    'search --words flood warning',
    'search --title flood',
  ])
    .addOption(new Option('--words', 'find documents whose text has all of these words').conflicts('title'))
    .option('--title', 'find documents whose title has all of these words')
    .option('-n, --limit <n>', 'stop after so many', wholeNumber)
    .addOption(groupOption())
    .addOption(namespaceOption())
    .option('--explain', 'also show the plan, and the bytes that it moved')
    .addOption(
      new Option('--strategy <name>', "use this plan rather than the planner's").choices([...REDUCERS, 'scan']),
    )
    .action((query: string[], options: Options, command: Command) =>
      (options.title ? searchTitles : search)(query.join(' '), options, command, output),
    )
}

async function searchTitles(words: string, { group, limit }: Options, command: Command, output: Output): Promise<void> {
  const { documents, warnings } = await withPeer(command, (client, api) =>
    client.call(api.searchTitles, { words, group }),
  )
  await output.table(documents.slice(0, limit), DOCUMENT_COLUMNS, 'No title has those words.')
  for (const warning of warnings) output.warn(warning)
  if (documents.length === 0) output.foundNothing()
}

async function search(query: string, options: Options, command: Command, output: Output): Promise<void> {
  const { ns: namespaces, group, limit, strategy } = options
  const parsed = attempt(() => parseFilter(query, { namespaces }))
  const isWords = options.words || (parsed instanceof XShareError && ONLY_WORDS.test(query))
  if (!isWords && parsed instanceof XShareError) return output.fail(parsed, { xpath: query })
  let count = 0
  await withPeer(command, async (client, api) => {
    for await (const item of client.each(api.search, {
      xpath: isWords ? wordsFilter(query) : query,
      namespaces,
      group,
      limit,
      strategy,
    })) {
      if ('report' in item) {
        for (const warning of item.report.warnings) output.warn(warning)
        if (options.explain) output.item(item, () => describe(item.report, count))
        continue
      }
      count++
      const hidden = item.ret.length - MAX_ROWS_SHOWN
      output.item(item, () => [
        `${shortId(item.document)}  ${item.title}  (from ${senderOf(item)})`,
        ...formatRows(item.ret.slice(0, MAX_ROWS_SHOWN), '  '),
        ...(hidden > 0 ? [`  … and ${plural(hidden, 'more row')}`] : []),
      ])
    }
  })
  if (count > 0) return
  output.foundNothing()
  output.note(
    !isWords && ONLY_WORDS.test(query)
      ? 'No document has such an element. --words looks in the text instead.'
      : 'Nothing matches.',
  )
}

function describe({ plans, candidates, bytes }: SearchReport, matches: number): string[] {
  const lines = plans.flatMap(({ reducer, terms, segments }) => [
    `Plan: ${reducer}. Segments: ${segments.joined} joined, ${segments.skipped} skipped, ${segments.read} read whole.`,
    ...terms.map(
      ({ term, postings }) =>
        `  ${term.replace(/^<.*/, '$&>').replace(/^".*/, '$&"').padEnd(24)} ${plural(postings, 'posting')}`,
    ),
  ])
  return [
    '',
    ...(lines.length > 0 ? lines : ['Plan: read every document, since there is no index or nothing to look up in it.']),
    `${plural(candidates, 'document')} read, ${matches} matching. ${formatBytes(bytes)} of index moved.`,
  ]
}
