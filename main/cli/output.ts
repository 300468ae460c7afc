import { type ErrorReport, reportOf, XShareError } from '../../app/errors.js'
import { printable } from './format.js'
import { type Column, formatTable } from './table.js'

const PROGRESS_DELAY_MS = 300
const PROGRESS_INTERVAL_MS = 100

/** What an error or warning is about. */
export interface Subject {
  file?: string
  record?: number
  /** A filter's place among those given. */
  filter?: number
  /** A filter's text, to point into. */
  xpath?: string
}

export function labelOf({ file, record, filter }: Subject): string {
  const source = file === '-' ? 'standard input' : file
  const parts = [
    source && record !== undefined ? `${source} #${record}` : source,
    filter === undefined ? undefined : `filter ${filter}`,
  ]
  return parts.filter(Boolean).join(': ')
}

/** Everything that a command prints: results on standard output, as JSON or for people, and the rest on standard error. */
export class Output {
  readonly isJson: boolean
  #status = 0
  #progressDueAt = performance.now() + PROGRESS_DELAY_MS
  #showsProgress = false

  constructor(isJson: boolean) {
    this.isJson = isJson
  }

  /** One result. `describe` gives its lines for people. */
  item(value: object, describe: () => string | readonly string[]): void {
    this.#write(process.stdout, this.isJson ? [toJson(value)] : [describe()].flat().map(printable))
  }

  /** A list of results, which people see as a table. */
  async table<Row extends object>(
    rows: readonly Row[],
    columns: readonly Column<Row>[],
    whenEmpty: string,
  ): Promise<void> {
    if (this.isJson) this.#write(process.stdout, rows.map(toJson))
    else if (rows.length === 0) this.note(whenEmpty)
    else this.#write(process.stdout, await formatTable(rows, columns, process.stdout.columns))
  }

  /** A remark for people, which a program has no use for. */
  note(...lines: string[]): void {
    if (!this.isJson) this.#write(process.stderr, lines.map(printable))
  }

  /** A warning that is in no result, so it is printed beside JSON too. */
  warn(message: string, subject: Subject = {}): void {
    this.#write(process.stderr, [
      printable(['xshare', labelOf(subject), `warning: ${message}`].filter(Boolean).join(': ')),
    ])
  }

  /** Reports an error. The command may go on, and will end with status 2. */
  fail(error: unknown, subject: Subject = {}): void {
    const isBug = !(error instanceof XShareError) && error instanceof Error
    this.report(reportOf(error), subject)
    if (isBug) this.#write(process.stderr, (error.stack ?? '').split('\n').map(printable))
  }

  report(error: ErrorReport, { xpath, ...subject }: Subject = {}): void {
    this.#status = 2
    if (this.isJson) {
      this.#write(process.stdout, [toJson({ ...subject, error })])
      return
    }
    const headline = ['xshare', labelOf(subject), `${error.message} [${error.code}]`].filter(Boolean).join(': ')
    this.note(headline, ...(xpath !== undefined && error.code === 'XPATH_SYNTAX' ? pointAt(xpath, error) : []))
  }

  /** Ends with status 1, unless there has been an error. */
  foundNothing(): void {
    this.#status = Math.max(this.#status, 1)
  }

  /** Ends with status 2, for an error that has been printed as part of a result. */
  hasFailed(): void {
    this.#status = 2
  }

  /** Shows one line that is kept up to date, if the work is taking a while and a person is watching. */
  progress(describe: () => string): void {
    if (!process.stderr.isTTY || performance.now() < this.#progressDueAt) return
    this.#progressDueAt = performance.now() + PROGRESS_INTERVAL_MS
    process.stderr.write(`\r\x1b[K${printable(describe()).slice(0, (process.stderr.columns || 80) - 1)}`)
    this.#showsProgress = true
  }

  finish(): number {
    this.#clearProgress()
    return this.#status
  }

  #write(stream: NodeJS.WriteStream, lines: readonly string[]): void {
    if (lines.length === 0) return
    if (stream.isTTY) this.#clearProgress()
    stream.write(`${lines.join('\n')}\n`)
  }

  #clearProgress(): void {
    if (this.#showsProgress) process.stderr.write('\r\x1b[K')
    this.#showsProgress = false
  }
}

/** JSON leaves these raw, but terminals obey the C1 controls, and some readers break lines at the two separators. */
function toJson(value: object): string {
  return JSON.stringify(value).replace(
    /[\x7F-\x9F\u2028\u2029]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

const CONTEXT_CHARACTERS = 50

function pointAt(xpath: string, { line = 1, column = 1 }: ErrorReport): string[] {
  const characters = [...(xpath.split(/\r\n?|\n/)[line - 1] ?? xpath)]
  const start = Math.max(0, column - 1 - CONTEXT_CHARACTERS)
  return [`  ${characters.slice(start, column + CONTEXT_CHARACTERS).join('')}`, `  ${' '.repeat(column - 1 - start)}^`]
}
