import { attempt, type ErrorReport, XShareError } from '../../../app/errors.js'
import { FilterEngine, type MatchResult } from '../../../app/filter/engine.js'
import type { EngineName } from '../../../app/filter/engines.js'
import type { FilterSpec } from '../../../app/peer/filters.js'
import { type FileDocument, type FileFailure, readFiles, STANDARD_INPUT } from '../../../app/peer/sources/files.js'
import type { Row } from '../../../app/xpath/ret.js'
import { atLine } from '../../server/filter-file.js'
import {
  type Cli,
  define,
  encodingOption,
  engineOption,
  namespaceOption,
  splitOption,
  strictOption,
  wholeNumber,
} from '../command.js'
import { readFilterFile } from '../filter-file.js'
import { formatRows, plural } from '../format.js'
import { labelOf, type Output } from '../output.js'

interface MatchOptions {
  ns?: Record<string, string>
  strict?: boolean
  engine?: EngineName
  workers?: number
  split?: string
  encoding?: string
}

type FilterSource = { xpath: string } | { file: string }

export function addMatchCommand(cli: Cli): void {
  // -e and -f fill one list, so that filters are numbered in the order given.
  const sources: FilterSource[] = []
  define(cli, 'match [files...]', 'run filters on files, folders or standard input', [
    `match -e "//item[has-word(title,'flood')]/ret(title, link)" feeds/`,
    `match -f filters.txt --json invoice.xml`,
    `match --split '/dblp/*' -e "/*[year > 2020]/ret(title)" dblp.xml.gz`,
  ])
    .option('-e, --expression <xpath>', 'a filter (repeatable)', (xpath) => sources.push({ xpath }))
    .option('-f, --filters <file>', 'a file of filters, one a line (repeatable)', (file) => sources.push({ file }))
    .addOption(namespaceOption())
    .addOption(strictOption())
    .addOption(engineOption('the matching algorithm'))
    .option('--workers <n>', 'threads to use, or 0 for none (default: one for each core, in a long run)', wholeNumber)
    .addOption(splitOption())
    .addOption(encodingOption())
    .action((files: string[], options: MatchOptions) => match(sources, files, options, cli.output))
}

async function match(
  sources: readonly FilterSource[],
  files: string[],
  options: MatchOptions,
  output: Output,
): Promise<void> {
  const { ns: namespaces, strict, split, encoding, workers } = options
  if (sources.length === 0) throw new XShareError('USAGE', 'give a filter with -e XPATH or -f FILE')
  if (files.length === 0 && process.stdin.isTTY)
    throw new XShareError('USAGE', 'name some files, or pipe a document in')
  const engine = new FilterEngine<number>({ engine: options.engine, namespaces, strict })
  const filters = await load(engine, sources, output)
  if (output.finish() !== 0) return

  let count = 0
  let matching = 0
  const inputs = readFiles(files.length > 0 ? files : [STANDARD_INPUT], { split, encoding, namespaces, strict })
  for await (const [input, result] of engine.matchAll(inPlace(inputs), { workers, rows: true })) {
    const { file, record } = input
    const report = 'error' in input ? input.error : result instanceof XShareError ? result : reportOn(input, result)
    if (report instanceof XShareError) output.fail(report, { file, record })
    else print(report, filters, output)
    if (!(report instanceof XShareError) && report.matches.length > 0) matching++
    count++
    output.progress(() => `${plural(count, 'document')} read, ${matching} matching`)
  }
  if (matching > 0) return
  output.foundNothing()
  if (process.stderr.isTTY) output.note('Nothing matches. "xshare explain XPATH FILE" shows why.')
}

/** A file that could not be read goes through as an empty document, so that it keeps its place in the output. */
async function* inPlace(
  inputs: AsyncIterable<FileDocument | FileFailure>,
): AsyncGenerator<FileDocument | (FileFailure & { xml: string })> {
  for await (const input of inputs) yield 'error' in input ? { ...input, xml: '' } : input
}

async function load(
  engine: FilterEngine<number>,
  sources: readonly FilterSource[],
  output: Output,
): Promise<FilterSpec[]> {
  const filters: FilterSpec[] = []
  for (const source of sources) {
    const given = 'file' in source ? await readFilterFile(source.file, output) : [{ spec: source }]
    for (const entry of given) {
      const spec: FilterSpec = entry.spec
      const filter = filters.push(spec) - 1
      const error = attempt(() => engine.add(filter, spec.xpath, { namespaces: spec.namespaces }))
      if (!error) continue
      if ('line' in entry)
        output.report(atLine(error.toJSON(), entry.line), { file: entry.file, filter, xpath: spec.xpath })
      else output.fail(error, { filter, xpath: spec.xpath })
    }
  }
  return filters
}

interface FileReport {
  file: string
  record?: number
  matches: { filter: number; ret: Row[] }[]
  warnings: string[]
  /** Filters that were stopped by their budget. */
  errors?: { filter: number; error: ErrorReport }[]
}

function reportOn({ file, record, warnings }: FileDocument, result: MatchResult<number>): FileReport {
  const errors = result.errors.map(({ id, error }) => ({ filter: id, error: error.toJSON() }))
  const matches = result.ids
    .sort((a, b) => a - b)
    .map((filter) => {
      const ret = attempt(() => result.ret(filter))
      if (ret instanceof XShareError) errors.push({ filter, error: ret.toJSON() })
      return { filter, ret: ret instanceof XShareError ? [] : ret }
    })
  return { file, record, matches, warnings: [...warnings, ...result.warnings], ...(errors.length > 0 && { errors }) }
}

function print(report: FileReport, filters: readonly FilterSpec[], output: Output): void {
  const { file, record, matches, warnings, errors = [] } = report
  if (errors.length > 0) output.hasFailed()
  if (!output.isJson) {
    for (const warning of warnings) output.warn(warning, { file, record })
    for (const { filter, error } of errors) output.report(error, { file, record, filter })
  }
  output.item(report, () => {
    const details = matches.flatMap(({ filter, ret }) => {
      const { name, xpath } = filters[filter] ?? {}
      return filters.length === 1
        ? formatRows(ret, '  ')
        : [`  [${filter}] ${name ?? xpath}`, ...formatRows(ret, '      ')]
    })
    return matches.length > 0 ? [labelOf({ file, record }), ...details] : []
  })
}
