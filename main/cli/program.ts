import { readFileSync } from 'node:fs'
import { Command, CommanderError } from 'commander'
import { XShareError } from '../../app/errors.js'
import { addExamples, type Cli, withCommonOptions } from './command.js'
import { addActionCommands } from './commands/actions.js'
import { addBackupCommands } from './commands/backup.js'
import { addDocumentCommands } from './commands/documents.js'
import { addExplainCommand } from './commands/explain.js'
import { addFilterCommands } from './commands/filters.js'
import { addGroupCommands } from './commands/groups.js'
import { addInboxCommands } from './commands/inbox.js'
import { addMatchCommand } from './commands/match.js'
import { addSearchCommand } from './commands/search.js'
import { addServeCommands } from './commands/serve.js'
import { addShareCommand } from './commands/share.js'
import { addSourceCommands } from './commands/sources.js'
import { addStatusCommands } from './commands/status.js'
import { Output } from './output.js'

/** Runs one command line, and gives its exit status. */
export async function run(args: readonly string[]): Promise<number> {
  // Known before parsing, so that a mistake in the arguments is reported as JSON too.
  const output = new Output(args.slice(0, args.includes('--') ? args.indexOf('--') : undefined).includes('--json'))
  const program = withCommonOptions(new Command('xshare'))
    .description('Share XML documents in a group with no server, and get what your XPath filters match.')
    .version(ownVersion())
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ outputError: () => {} })
  addExamples(program, [
    `match -e "//item[has-word(title,'flood')]/ret(title, link)" feed.xml`,
    'serve',
    'group create newsroom',
    `filter add "/alert[info/severity='Severe']/ret(info/headline)"`,
    'share alerts/',
    'inbox --follow',
  ])
  const cli: Cli = { parent: program, output }
  const sections = {
    'Filter files:': [addMatchCommand, addExplainCommand],
    'Share and receive:': [
      addGroupCommands,
      addShareCommand,
      addDocumentCommands,
      addSearchCommand,
      addFilterCommands,
      addInboxCommands,
    ],
    'Automate:': [addSourceCommands, addActionCommands],
    'Run a peer:': [addServeCommands, addStatusCommands, addBackupCommands],
  }
  for (const [heading, adders] of Object.entries(sections)) {
    program.commandsGroup(heading)
    for (const add of adders) add(cli)
  }

  try {
    await program.parseAsync(args.length > 0 ? args : ['--help'], { from: 'user' })
  } catch (error) {
    if (!(error instanceof CommanderError)) output.fail(error)
    else if (error.exitCode !== 0) {
      const cause =
        error.code === 'commander.help'
          ? 'a command is missing'
          : error.message.replace(/^error: /, '').replace('\n', ' ')
      output.fail(new XShareError('USAGE', `${cause}; see --help`))
    }
  }
  return output.finish()
}

function ownVersion(): string {
  const manifest = readFileSync(new URL('../../../package.json', import.meta.url), 'utf8')
  return /"version": "([^"]+)"/.exec(manifest)?.[1] ?? 'unknown'
}
