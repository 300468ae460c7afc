import { seeded, times } from './random.js'

/** Documents and filters that lean on values, words, prefixes and the additions to the language. */
export function generators(seed: number) {
  const random = seeded(seed)
  const { pick, chance, below } = random
  const WORDS = [
    'a',
    'ab',
    'aba',
    'b',
    'bab',
    'AB',
    'é',
    'É',
    'ß',
    'ss',
    '水',
    '1',
    '2',
    '-1',
    '2.0',
    '2026-01-02',
    '2026-03-04T05:06:07Z',
  ]
  const text = () => times(pick([0, 1, 1, 1, 2, 4]), () => pick(WORDS)).join(pick([' ', ' ', '', '-', '  ']))
  const name = () => pick(['a', 'b', 'c', 'p:a'])
  const element = (depth, tag = name()) =>
    `<${tag}${depth === 0 ? ' xmlns:p="urn:p"' : ''}${chance(0.5) ? ` x="${text()}"` : ''}${chance(0.2) ? ` p:x="${text()}"` : ''}>${times(below(4) + Number(depth < 2), () => (depth < 5 && chance(0.55) ? element(depth + 1) : text())).join('')}</${tag}>`
  const test = () => (chance(0.25) ? pick(['*', '*:a', 'p:*']) : name())
  const nodes = () => pick(['.', '.', '@x', '@x', '@*', '@*:x', 'text()', test(), `.//${test()}`, `${test()}/@x`])
  const subject = () =>
    chance(0.7) ? nodes() : `${pick(['lower-case', 'normalize-space', 'date', 'name', 'string-length'])}(${nodes()})`
  const constant = () => (chance(0.3) ? pick(['1', '2', '-1']) : `'${text()}'`)
  const operator = () => pick(['=', '=', '<', '<=', '>', '>=', '!='])
  const condition = (depth) =>
    pick([
      () => `${subject()} ${operator()} ${constant()}`,
      () => `${constant()} ${operator()} ${subject()}`,
      () => `${pick(['contains', 'starts-with', 'ends-with', 'has-word', 'has-word'])}(${subject()}, '${text()}')`,
      () => (depth > 0 ? `(${condition(depth - 1)} ${pick(['and', 'or'])} ${condition(depth - 1)})` : nodes()),
      () => (depth > 0 ? `.${path(depth - 1)}` : nodes()),
    ])()
  const predicate = (depth) =>
    chance(0.15) ? pick(['1', '2', `position() ${operator()} ${constant()}`]) : condition(depth)
  const path = (depth) =>
    times(
      1 + below(3),
      () => `${pick(['/', '//'])}${test()}${times(pick([0, 0, 1, 1, 2]), () => `[${predicate(depth)}]`).join('')}`,
    ).join('')
  const filter = () => (chance(0.1) ? `(${path(0)} | ${path(0)})[${predicate(1)}]` : path(below(3)))
  return { random, document: () => element(0), filter }
}
