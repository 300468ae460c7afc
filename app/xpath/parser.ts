import { attempt, XShareError } from '../errors.js'
import {
  AXES,
  type Axis,
  type Comparison,
  type Expression,
  type Field,
  type Filter,
  isCallTo,
  type NodeTest,
  type Path,
  type Predicate,
  type Step,
  someOperand,
  typeOf,
} from './ast.js'
import { FUNCTIONS } from './functions.js'
import { syntaxError, type Token, Tokens } from './lexer.js'
import { MAX_FILTER_BYTES, MAX_FILTER_NESTING } from './limits.js'
import { labelOfTest, type NameOptions } from './names.js'
import { compileRegex } from './regex.js'
import { atAnyDepth, hoistInvariants } from './rewrite.js'
import { closestTo } from './spelling.js'
import { parseNumber } from './values.js'

const NODE_TYPES = ['node', 'text', 'comment', 'processing-instruction'] as const
const NO_PREDICATES: readonly Predicate[] = []

export function parseFilter(source: string, options: NameOptions = {}): Filter {
  if (typeof source !== 'string') throw new XShareError('USAGE', 'a filter must be a string')
  // No UTF-16 unit takes more than three bytes, so most filters need no measuring.
  if (source.length * 3 > MAX_FILTER_BYTES && new TextEncoder().encode(source).length > MAX_FILTER_BYTES) {
    throw syntaxError(source, 0, `the filter is over the limit of ${MAX_FILTER_BYTES} bytes; make it several filters`)
  }
  return new Parser(source, options).filter()
}

/** Recursive descent over the grammar of XPath 1.0. Types are known without a document, so they are checked here. */
class Parser {
  readonly #source: string
  readonly #options: NameOptions
  readonly #tokens: Tokens
  #nesting = 0

  constructor(source: string, options: NameOptions) {
    this.#source = source
    this.#options = options
    this.#tokens = new Tokens(source)
  }

  filter(): Filter {
    const tokens = this.#tokens
    const first = tokens.peek()
    if (first.kind === 'end') throw tokens.error('the filter is empty')
    const strict = this.#options.strict ?? false
    const parsed: Expression = this.#atRet() ? { kind: 'path', from: 'root', steps: [] } : this.#expression()
    const ret = this.#atRet() ? this.#ret(parsed) : undefined
    if (tokens.peek().kind !== 'end') {
      throw ret ? tokens.error('ret() must be the last thing in a filter') : tokens.unexpected('an operator or the end')
    }
    return { source: this.#source, expression: strict ? parsed : atAnyDepth(parsed), ret, strict }
  }

  #atRet(): boolean {
    const tokens = this.#tokens
    return tokens.peek().text === '/' && tokens.peek(1).text === 'ret' && tokens.peek(2).text === '('
  }

  #ret(selection: Expression): Field[] {
    const tokens = this.#tokens
    tokens.next()
    this.#requireNodes(selection, tokens.next(), 'what comes before ret()')
    return this.#arguments().map(({ value, first, end }) => ({
      key: this.#source.slice(first.start, end),
      value: hoistInvariants(value),
    }))
  }

  #expression(): Expression {
    const outer = this.#nesting
    this.#deepen()
    const expression = this.#joined('or', () => this.#joined('and', () => this.#equality()))
    this.#nesting = outer
    return expression
  }

  #deepen(): void {
    if (++this.#nesting > MAX_FILTER_NESTING) {
      throw this.#tokens.error(`the filter nests more than ${MAX_FILTER_NESTING} deep`)
    }
  }

  #joined(kind: 'or' | 'and', operand: () => Expression): Expression {
    const first = operand()
    if (this.#tokens.peek().text !== kind) return first
    const operands = [first]
    while (this.#tokens.accept(kind)) operands.push(operand())
    return { kind, operands }
  }

  #leftToRight<Operator extends string>(
    operators: readonly Operator[],
    operand: () => Expression,
    combine: (operator: Operator, left: Expression, right: Expression) => Expression,
  ): Expression {
    const outer = this.#nesting
    let left = operand()
    for (let operator = this.#tokens.accept(...operators); operator; operator = this.#tokens.accept(...operators)) {
      this.#deepen()
      left = combine(operator, left, operand())
    }
    this.#nesting = outer
    return left
  }

  #equality(): Expression {
    const compare = (operator: Comparison | '<>', left: Expression, right: Expression): Expression => ({
      kind: 'compare',
      operator: operator === '<>' ? '!=' : operator,
      left,
      right,
      ordersText: !this.#options.strict && (isOrderedAsText(left) || isOrderedAsText(right)),
    })
    const relation = (): Expression => this.#leftToRight(['<', '<=', '>', '>='], () => this.#sum(), compare)
    return this.#leftToRight(['=', '!=', '<>'], relation, compare)
  }

  #sum(): Expression {
    const product = (): Expression => this.#leftToRight(['*', 'div', 'mod'], () => this.#unary(), arithmetic)
    return this.#leftToRight(['+', '-'], product, arithmetic)
  }

  #unary(): Expression {
    if (!this.#tokens.accept('-')) return this.#union()
    this.#deepen()
    return { kind: 'negate', operand: this.#unary() }
  }

  #union(): Expression {
    const tokens = this.#tokens
    const start = tokens.peek()
    const first = this.#path()
    if (tokens.peek().text !== '|') return first
    const operands = [this.#requireNodes(first, start, 'each side of "|"')]
    while (tokens.accept('|')) {
      const next = tokens.peek()
      operands.push(this.#requireNodes(this.#path(), next, 'each side of "|"'))
    }
    return { kind: 'union', operands }
  }

  #path(): Expression {
    const tokens = this.#tokens
    const first = tokens.peek()
    if (first.text === '/' && !startsStep(tokens.peek(1))) {
      tokens.next()
      return { kind: 'path', from: 'root', steps: [] }
    }
    if (first.text === '/' || first.text === '//') return this.#steps('root', [])
    let primary = this.#primary()
    if (!primary) return this.#steps('context', [this.#step(first, false)])
    if (tokens.peek().text === '[') {
      const operand = this.#requireNodes(primary, first, 'what comes before "["')
      primary = { kind: 'subset', operand, predicates: this.#predicates() }
    }
    if (!this.#atSeparator()) return primary
    return this.#steps(this.#requireNodes(primary, first, 'what comes before "/"'), [])
  }

  #atSeparator(): boolean {
    const { text } = this.#tokens.peek()
    if (text !== '/' || !this.#atRet()) return text === '/' || text === '//'
    if (this.#nesting > 1) throw this.#tokens.error('ret() must be the last step of the whole filter')
    return false
  }

  #steps(from: Path['from'], steps: Step[]): Path {
    while (this.#atSeparator()) {
      const separator = this.#tokens.next()
      steps.push(this.#step(separator, separator.text === '//'))
    }
    return { kind: 'path', from, steps }
  }

  #step(first: Token, isDeep: boolean): Step {
    const tokens = this.#tokens
    const dots = tokens.accept('.', '..')
    const axis = dots ? (dots === '.' ? 'self' : 'parent') : this.#axis()
    const test: NodeTest = dots ? { kind: 'node' } : this.#nodeTest()
    const span = tokens.spanFrom(first)
    return { axis, test, predicates: this.#predicates(), isDeep, span }
  }

  #axis(): Axis {
    const tokens = this.#tokens
    if (tokens.accept('@')) return 'attribute'
    if (tokens.peek(1).text !== '::') return 'child'
    const axis = tokens.accept(...AXES)
    const { text } = tokens.peek()
    if (!axis && text === 'namespace') throw tokens.error('the namespace axis is not supported; use namespace-uri()')
    if (!axis) throw tokens.error(`there is no axis "${text}"${suggestion(text, AXES)}`)
    tokens.next()
    return axis
  }

  #nodeTest(): NodeTest {
    const tokens = this.#tokens
    const token = tokens.peek()
    if (token.kind !== 'name') throw tokens.unexpected('a name')
    if (tokens.peek(1).text === '(') return this.#nodeType()
    tokens.next()
    const colon = token.text.indexOf(':')
    const prefix = token.text.slice(0, Math.max(0, colon))
    const label = labelOfTest(prefix, token.text.slice(colon + 1), this.#options)
    if (label === undefined) throw tokens.error(`the prefix "${prefix}" is not bound; give --ns ${prefix}=URI`, token)
    return { kind: 'name', label, written: token.text }
  }

  #nodeType(): NodeTest {
    const tokens = this.#tokens
    const kind = tokens.accept(...NODE_TYPES)
    if (!kind) {
      const { text } = tokens.peek()
      const advice =
        text === 'ret' ? 'follows a single "/"' : `is not a step; use it in a predicate or in ret(${text}(…))`
      throw tokens.error(`${text}() ${advice}`)
    }
    tokens.next()
    const hasTarget = kind === 'processing-instruction' && tokens.peek().kind === 'string'
    const target = hasTarget ? tokens.next().text.slice(1, -1) : undefined
    tokens.expect(')')
    return kind === 'processing-instruction' ? { kind, target } : { kind }
  }

  #predicates(): readonly Predicate[] {
    const tokens = this.#tokens
    if (tokens.peek().text !== '[') return NO_PREDICATES
    const predicates: Predicate[] = []
    while (tokens.peek().text === '[') {
      const bracket = tokens.next()
      const test = this.#expression()
      tokens.expect(']')
      const isPositional = typeOf(test) === 'number' || someOperand(test, (part) => isCallTo(part, 'position', 'last'))
      predicates.push({ test: hoistInvariants(test), isPositional, span: tokens.spanFrom(bracket) })
    }
    return predicates
  }

  /** A literal, call or bracketed expression. Gives nothing when a step comes next. */
  #primary(): Expression | undefined {
    const tokens = this.#tokens
    const token = tokens.peek()
    if (token.kind === 'string') return { kind: 'string', value: tokens.next().text.slice(1, -1) }
    if (token.kind === 'number') return { kind: 'number', value: Number(tokens.next().text) }
    if (tokens.accept('(')) {
      const inner = this.#expression()
      tokens.expect(')')
      return inner
    }
    if (!startsStep(token)) throw tokens.unexpected('a path or a value')
    const isCall = token.kind === 'name' && tokens.peek(1).text === '('
    return isCall && !NODE_TYPES.some((type) => type === token.text) ? this.#call() : undefined
  }

  #call(): Expression {
    const tokens = this.#tokens
    const token = tokens.next()
    const name = token.text
    const definition = FUNCTIONS.get(name)
    if (name === 'ret') throw tokens.error('ret() must be the last step of a path, as in //item/ret()', token)
    if (!definition) throw tokens.error(`there is no function ${name}()${suggestion(name, FUNCTIONS.keys())}`, token)
    const given = this.#arguments()
    const [least, most] = definition.arity
    if (given.length < least || given.length > most) {
      const count = least === most ? least : most === Infinity ? `${least} or more` : `${least} or ${most}`
      throw tokens.error(`${name}() takes ${count} argument${count === 1 ? '' : 's'}, not ${given.length}`, token)
    }
    for (const { value, first } of definition.takesNodes ? given : []) {
      this.#requireNodes(value, first, `the argument of ${name}()`)
    }
    const args = given.map(({ value }) => value)
    if (name === 'matches') this.#checkRegex(args[1], args[2], given[1]?.first)
    if (args.length === 0 && most === 1) args.push(contextNode(token))
    return { kind: 'call', name, args, type: definition.returns }
  }

  #checkRegex(pattern: Expression | undefined, flags: Expression | undefined, token: Token | undefined): void {
    if (pattern?.kind !== 'string') return
    const regex = attempt(() => compileRegex(pattern.value, flags?.kind === 'string' ? flags.value : ''))
    if (regex instanceof XShareError) throw this.#tokens.error(regex.message, token)
  }

  #arguments(): { value: Expression; first: Token; end: number }[] {
    const tokens = this.#tokens
    const given = []
    tokens.expect('(')
    if (tokens.accept(')')) return []
    do {
      const first = tokens.peek()
      given.push({ value: this.#expression(), first, end: tokens.spanFrom(first).end })
    } while (tokens.accept(','))
    tokens.expect(')')
    return given
  }

  #requireNodes(expression: Expression, at: Token, role: string): Expression {
    const type = typeOf(expression)
    if (type !== 'nodes') throw this.#tokens.error(`${role} must select nodes, but is a ${type}`, at)
    return expression
  }
}

function arithmetic(operator: '+' | '-' | '*' | 'div' | 'mod', left: Expression, right: Expression): Expression {
  return { kind: 'arithmetic', operator, left, right }
}

function contextNode(span: Token): Path {
  const step: Step = { axis: 'self', test: { kind: 'node' }, predicates: NO_PREDICATES, isDeep: false, span }
  return { kind: 'path', from: 'context', steps: [step] }
}

function startsStep({ kind, text }: Token): boolean {
  return kind === 'name' || text === '@' || text === '.' || text === '..'
}

/** Comparisons with these would always be false if they went by number. */
function isOrderedAsText(operand: Expression): boolean {
  return operand.kind === 'string' ? Number.isNaN(parseNumber(operand.value)) : isCallTo(operand, 'date')
}

function suggestion(word: string, known: Iterable<string>): string {
  const closest = closestTo(word, known)
  return closest ? `; did you mean ${closest}?` : ''
}
