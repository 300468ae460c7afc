import { XShareError } from '../errors.js'
import { LOCAL_NAME } from '../xml/characters.js'
import { advance, START } from '../xml/diagnostics.js'
import type { Span } from './ast.js'

export interface Token extends Span {
  /** A `name` is anything shaped like a name test, `*` included. The parser knows when one is an operator. */
  readonly kind: 'name' | 'number' | 'string' | 'symbol' | 'end'
  readonly text: string
}

const TOKEN = new RegExp(
  `\\s*(?:(\\d+(?:\\.\\d*)?|\\.\\d+)|("[^"]*"|'[^']*')|((?:${LOCAL_NAME}|\\*):${LOCAL_NAME}|${LOCAL_NAME}(?::\\*)?|\\*)` +
    '|(//|::|\\.\\.|!=|<>|<=|>=|==|\\|\\||[/()[\\].@,|+\\-=<>])|$)',
  'uy',
)

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/^["']/, 'this string lacks its closing quote'],
  [/^[‘’“”„`´]/, 'strings need straight quotes, \' or "'],
  [/^\$/, 'filters have no variables; write the value itself (in a shell, check the quoting)'],
  [/^&/, 'write "and" to join conditions, and < or > rather than &lt; or &gt;'],
  [/^!/, 'write not(…) to negate a condition'],
  [/^\\/, 'steps are separated by /'],
]

export function syntaxError(source: string, offset: number, cause: string): XShareError {
  const { line, column } = advance(START, source.slice(0, offset))
  if (line === 1) return new XShareError('XPATH_SYNTAX', `column ${column}: ${cause}`, { column })
  return new XShareError('XPATH_SYNTAX', `line ${line}, column ${column}: ${cause}`, { line, column })
}

/** A filter's tokens, read from left to right. */
export class Tokens {
  readonly #source: string
  readonly #tokens: Token[] = []
  readonly #end: Token
  #at = 0

  constructor(source: string) {
    this.#source = source
    this.#end = { kind: 'end', text: '', start: source.length, end: source.length }
    for (let offset = 0; ; offset = TOKEN.lastIndex) {
      TOKEN.lastIndex = offset
      const match = TOKEN.exec(source)
      if (!match) throw this.#strayCharacter(source.length - source.slice(offset).trimStart().length)
      const text = match[1] ?? match[2] ?? match[3] ?? match[4]
      if (text === undefined) break
      const kind = match[1] ? 'number' : match[2] ? 'string' : match[3] ? 'name' : 'symbol'
      this.#tokens.push({ kind, text, start: TOKEN.lastIndex - text.length, end: TOKEN.lastIndex })
    }
  }

  peek(ahead = 0): Token {
    return this.#tokens[this.#at + ahead] ?? this.#end
  }

  next(): Token {
    return this.#tokens[this.#at++] ?? this.#end
  }

  /** Takes the next token if it is one of these. A string never is, since its text includes the quotes. */
  accept<Text extends string>(...texts: readonly Text[]): Text | undefined {
    const text = texts.find((candidate) => candidate === this.peek().text)
    if (text !== undefined) this.#at++
    return text
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`"${text}"`)
  }

  /** From the start of `first` to the end of the last token taken. */
  spanFrom(first: Token): Span {
    return { start: first.start, end: this.peek(-1).end }
  }

  error(cause: string, token: Token = this.peek()): XShareError {
    return syntaxError(this.#source, token.start, cause)
  }

  unexpected(wanted: string): XShareError {
    const { kind, text } = this.peek()
    if (kind === 'end') return this.error(`expected ${wanted}, but the filter ends`)
    const meant = { '==': '=', '||': 'or', AND: 'and', OR: 'or' }[text.slice(0, 4)]
    return this.error(`expected ${wanted}, but found "${text}"${meant ? `; write "${meant}"` : ''}`)
  }

  #strayCharacter(offset: number): XShareError {
    const rest = this.#source.slice(offset)
    const advice = ADVICE.find(([pattern]) => pattern.test(rest))?.[1]
    return syntaxError(this.#source, offset, advice ?? `${JSON.stringify([...rest][0])} has no meaning here`)
  }
}
