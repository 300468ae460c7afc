import { attempt, XShareError } from '../../../app/errors.js'
import type { Explanation } from '../../../app/filter/explain.js'
import { readFiles } from '../../../app/peer/sources/files.js'
import { parseFilter } from '../../../app/xpath/parser.js'
import { type Cli, define, encodingOption, namespaceOption, strictOption } from '../command.js'
import { plural } from '../format.js'
import { labelOf } from '../output.js'

const MAX_STAGE_WIDTH = 60

export function addExplainCommand(cli: Cli): void {
  const { output } = cli
  define(cli, 'explain <xpath> <file>', 'show step by step why a filter matches a file, or why not', [
    `explain "/alert[info/severity='severe']" alert.xml`,
  ])
    .addOption(namespaceOption())
    .addOption(strictOption())
    .addOption(encodingOption())
    .action(
      async (
        xpath: string,
        path: string,
        options: { ns?: Record<string, string>; strict?: boolean; encoding?: string },
      ) => {
        const settings = { ...options, namespaces: options.ns }
        const filter = attempt(() => parseFilter(xpath, settings))
        if (filter instanceof XShareError) return output.fail(filter, { xpath })
        const { explain } = await import('../../../app/filter/explain.js')
        for await (const input of readFiles([path], settings)) {
          const { file } = input
          const explanation = 'error' in input ? input.error : attempt(() => explain(xpath, input.xml, settings))
          if (explanation instanceof XShareError) output.fail(explanation, { file })
          else output.item({ file, ...explanation }, () => describe(file, explanation))
        }
      },
    )
}

function describe(file: string, { matches, stages, diedAt, hints, warnings }: Explanation): string[] {
  const texts = stages.map(({ kind, text }) => (kind === 'predicate' ? `  ${text}` : text))
  const width = Math.min(MAX_STAGE_WIDTH, Math.max(0, ...texts.map((text) => text.length)))
  const lines = stages.map(({ nodes }, at) => {
    const count = plural(nodes, 'node').replace(/^[\d,]+/, (digits) => digits.padStart(7))
    return `  ${texts[at]?.padEnd(width)} ${count}${at === diedAt ? '  <- the match dies here' : ''}`
  })
  const remarks = [...hints.map((hint) => `Hint: ${hint}`), ...warnings.map((warning) => `Warning: ${warning}`)]
  return [
    `${labelOf({ file })} ${matches ? 'matches' : 'does not match'}.`,
    '',
    ...lines,
    ...(remarks.length > 0 ? ['', ...remarks] : []),
  ]
}
