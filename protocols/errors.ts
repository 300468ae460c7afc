export type ProtocolErrorCode =
  /** No channel to the peer could be opened. */
  | 'UNREACHABLE'
  /** The link ended before the answer came. */
  | 'CLOSED'
  | 'TIMEOUT'
  /** The peer answered that it could not do as asked. */
  | 'REFUSED'
  /** The peer sent something undecodable, forged or over a limit. */
  | 'MALFORMED'
  | 'NOT_A_MEMBER'
  /** One of the two has yet to follow the group to its new secret, or has been removed. */
  | 'OUTDATED'
  | 'WRONG_VERSION'

/** Something that another peer, or the way to it, did wrong. Never a reason to stop. */
export class ProtocolError extends Error {
  override readonly name = 'ProtocolError'
  readonly code: ProtocolErrorCode

  constructor(code: ProtocolErrorCode, message: string) {
    super(message)
    this.code = code
  }
}

/** For `.catch()`, where a peer's failure just means no answer. A bug of our own still throws. */
export function noAnswer(error: unknown): undefined {
  if (error instanceof ProtocolError) return undefined
  throw error
}
