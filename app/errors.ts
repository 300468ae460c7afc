export const ERROR_CODES = [
  'XML_SYNTAX',
  'XML_LIMIT',
  'XPATH_SYNTAX',
  'XPATH_LIMIT',
  'SEARCH_LIMIT',
  'INVITE_INVALID',
  'FILE_UNREADABLE',
  'NOT_FOUND',
  'AMBIGUOUS',
  'USAGE',
  'HOME_BUSY',
  'STORE_TOO_NEW',
  'STORE_FAILED',
  'NETWORK',
  'UNAUTHORIZED',
  'INTERNAL',
] as const

/** Says what kind of thing went wrong. Codes are stable; messages are for people and may change. */
export type ErrorCode = (typeof ERROR_CODES)[number]

/** A place in a document, filter or invite. Both numbers start at 1. */
export interface Position {
  line?: number
  column?: number
}

/** An error as JSON output and the local API give it. */
export interface ErrorReport extends Position {
  code: ErrorCode
  message: string
}

/** Every error that XShare throws on purpose. */
export class XShareError extends Error implements ErrorReport {
  override readonly name = 'XShareError'
  readonly code: ErrorCode
  readonly line?: number
  readonly column?: number

  constructor(code: ErrorCode, message: string, position: Position = {}) {
    super(message)
    this.code = code
    this.line = position.line
    this.column = position.column
  }

  toJSON(): ErrorReport {
    return { code: this.code, message: this.message, line: this.line, column: this.column }
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

export function reportOf(error: unknown): ErrorReport {
  return error instanceof XShareError ? error.toJSON() : { code: 'INTERNAL', message: messageOf(error) }
}

export function errorFrom(report: ErrorReport): XShareError {
  return new XShareError(report.code, report.message, report)
}

/** Hands back the coded error that `work` throws, for callers that go on with the next item. Bugs still throw. */
export function attempt<T>(work: () => T): T | XShareError {
  try {
    return work()
  } catch (error) {
    if (error instanceof XShareError) return error
    throw error
  }
}
