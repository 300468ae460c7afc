import { type Command, InvalidArgumentError, Option } from 'commander'
import { ENGINE_NAMES } from '../../app/filter/engines.js'
import type { Client } from '../server/client.js'
import type { Api } from '../server/routes.js'
import { DURATION_UNITS } from './format.js'
import type { Output } from './output.js'

/** Where a command is added, and what it prints to. */
export interface Cli {
  readonly parent: Command
  readonly output: Output
}

export function withCommonOptions(command: Command): Command {
  const group = 'Common options:'
  return command
    .addOption(new Option('--home <dir>', "the peer's folder (default: $XSHARE_HOME, else ~/.xshare)").helpGroup(group))
    .addOption(new Option('--json', 'print one JSON object a line').helpGroup(group))
}

export function addExamples(command: Command, examples: readonly string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  xshare ${example}`).join('\n')}`)
}

export function define({ parent }: Cli, usage: string, description: string, examples: readonly string[]): Command {
  return addExamples(withCommonOptions(parent.command(usage).description(description)), examples)
}

export function homeOf(command: Command): string | undefined {
  return command.optsWithGlobals<{ home?: string }>().home
}

/** Runs `work` against the peer that has the home, or against the store itself when none is running. */
export async function withPeer<T>(command: Command, work: (client: Client, api: Api) => Promise<T>): Promise<T> {
  // Loaded only now, so that `match` starts quickly and without native addons.
  const [{ claimOrFind }, { API }] = await Promise.all([import('../server/connect.js'), import('../server/routes.js')])
  const { client } = await claimOrFind({ home: homeOf(command) })
  try {
    return await work(client, API)
  } finally {
    await client.close()
  }
}

export function groupOption(description = 'only this group, by name or id'): Option {
  return new Option('-g, --group <group>', description)
}

export function namespaceOption(): Option {
  return new Option('--ns <prefix=uri>', 'bind a prefix to a namespace (repeatable)').argParser(
    (binding: string, earlier: Record<string, string> | undefined) => {
      const [, prefix, uri] = /^([^\s:=]+)=(.*)$/.exec(binding) ?? []
      if (!prefix) throw new InvalidArgumentError('Write it as PREFIX=URI.')
      return { ...earlier, [prefix]: uri ?? '' }
    },
  )
}

export function engineOption(description: string): Option {
  return new Option('--engine <name>', description).choices(ENGINE_NAMES)
}

export function strictOption(): Option {
  return new Option('--strict', 'follow XPath 1.0 to the letter, and repair nothing in the input')
}

export function encodingOption(): Option {
  return new Option('--encoding <name>', 'read the files in this encoding, whatever they say')
}

export function splitOption(): Option {
  return new Option('--split <xpath>', 'make a document of each element selected, from a file of any size')
}

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Give a whole number.')
  return Number(text)
}

export function duration(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z])$/.exec(text) ?? []
  const milliseconds = Math.round(Number(amount) * (DURATION_UNITS.get(unit) ?? Number.NaN))
  if (!(milliseconds > 0)) throw new InvalidArgumentError('Give a number and one of s, m, h or d, such as 7d.')
  return milliseconds
}
