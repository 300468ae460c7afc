import { XShareError } from '../errors.js'

export interface Place {
  readonly line: number
  readonly column: number
}

export const START: Place = { line: 1, column: 1 }

/** Where reading stands after `text`, having begun at `start`. Columns count characters, as editors do. */
export function advance(start: Place, text: string): Place {
  let line = start.line
  let lineStart = 0
  const lineEnd = /\r\n?|\n/g
  while (lineEnd.test(text)) {
    line++
    lineStart = lineEnd.lastIndex
  }
  let column = lineStart === 0 ? start.column : 1
  for (let at = lineStart; at < text.length; at++) {
    const isSecondHalfOfPair = (text.charCodeAt(at) & 0xfc00) === 0xdc00
    if (!isSecondHalfOfPair) column++
  }
  return { line, column }
}

function describe({ line, column }: Place): string {
  return `line ${line}, column ${column}`
}

const MAX_QUOTED_LENGTH = 60

/** Cuts a piece of a document down to what a message can hold. */
export function excerpt(text: string): string {
  return text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH).toWellFormed()}…` : text
}

/** Words the errors and warnings of one document, and decides whether a fault is repaired or refused. */
export class Diagnostics {
  readonly strict: boolean
  /** Where the reader is. Finding out takes a scan of the text, so it is asked only when there is something to say. */
  locate: () => Place = () => START
  readonly #warnings = new Map<string, { message: string; count: number }>()

  constructor(strict = false) {
    this.strict = strict
  }

  /** One for each kind of fault, however often it occurred. */
  get warnings(): string[] {
    return [...this.#warnings.values()].map(({ message, count }) =>
      count > 1 ? `${message} (and ${count - 1} more like it)` : message,
    )
  }

  syntaxError(cause: string, place: Place = this.locate()): XShareError {
    return new XShareError('XML_SYNTAX', `${describe(place)}: ${cause}`, place)
  }

  limitError(cause: string): XShareError {
    const place = this.locate()
    return new XShareError('XML_LIMIT', `${describe(place)}: ${cause}`, place)
  }

  /** Records that `fault` was read as `remedy` says. Throws instead when reading strictly. */
  repair(kind: string, fault: string, remedy: string): void {
    if (this.strict) throw this.syntaxError(fault)
    const known = this.#warnings.get(kind)
    if (known) known.count++
    else this.#warnings.set(kind, { message: `${describe(this.locate())}: ${fault}; ${remedy}`, count: 1 })
  }

  /** Records something about the document as a whole. */
  warn(message: string): void {
    this.#warnings.set(message, { message, count: 1 })
  }
}
