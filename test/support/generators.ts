import { type Seeded, times } from './random.js'

// Few names and values, so that random filters often match random documents.
const NAMES = ['a', 'b', 'c', 'd']
const ATTRIBUTES = ['x', 'y']
const VALUES = ['1', '2', '3', ' 2 ', '2.5', '-1', '10', 'red', 'Red fox', 'fox', 'é😀', '']
const OPERATORS = ['=', '=', '!=', '<', '<=', '>', '>=']
const AXES = [
  ...['ancestor', 'ancestor-or-self', 'child', 'descendant', 'descendant-or-self', 'following'],
  ...['following-sibling', 'parent', 'preceding', 'preceding-sibling', 'self'],
]

export const NAMESPACES = { p: 'urn:p', q: 'urn:q' }

export function randomDocument(random: Seeded, { namespaces = false } = {}) {
  const { pick, chance, below } = random
  const prefix = () => (namespaces && chance(0.2) ? pick(['p:', 'q:', 'other:']) : '')
  const width = pick([3, 4, 6])
  const element = (depth) => {
    const name = prefix() + pick(NAMES)
    let attributes = ATTRIBUTES.map((each) => (chance(0.4) ? ` ${prefix()}${each}="${pick(VALUES)}"` : '')).join('')
    if (namespaces && depth === 0) attributes += ' xmlns:p="urn:p" xmlns:q="urn:q" xmlns:other="urn:p"'
    if (namespaces && chance(0.1)) attributes += ` xmlns="${pick(['urn:p', ''])}"`
    if (chance(0.05)) attributes += ` xml:lang="${pick(['en', 'en-GB', 'de'])}"`
    const child = () => {
      if (depth < 4 && chance(0.6)) return element(depth + 1)
      return pick([
        pick(VALUES),
        pick(VALUES),
        pick(VALUES),
        '&amp;',
        '<!--note-->',
        '<?go far?>',
        `<![CDATA[${pick(VALUES)}<]]>`,
      ])
    }
    return `<${name}${attributes}>${times(depth === 0 ? width : below(width), child).join('')}</${name}>`
  }
  return element(0)
}

/** Filters in the standard language. `patterns` keeps to what automata handle: `/`, `//`, `*`, values, positions, branches. */
export function randomFilter(random: Seeded, { namespaces = false, patterns = false } = {}) {
  const { pick, chance, below, between } = random
  const choose = (...options) => pick(options)()
  const prefix = () => (namespaces && chance(0.2) ? pick(['p:', 'q:']) : '')
  const name = () => prefix() + (chance(0.25) ? '*' : pick(NAMES))
  const attribute = () => `@${prefix()}${chance(0.15) ? '*' : pick(ATTRIBUTES)}`
  const literal = () => (chance(0.5) ? `'${pick(VALUES)}'` : String(below(4)))

  const step = (depth) => {
    const isPlain = patterns || chance(0.65)
    const test =
      isPlain || chance(0.7)
        ? name()
        : pick(['node()', 'text()', 'comment()', 'processing-instruction()', "processing-instruction('go')"])
    const predicates = depth > 0 ? times(pick([0, 0, 1, 1, 2]), () => `[${predicate(depth - 1)}]`).join('') : ''
    if (!isPlain && chance(0.15)) return pick(['.', '..'])
    return `${isPlain ? '' : `${pick(AXES)}::`}${test}${predicates}`
  }
  const steps = (depth) => {
    const main = times(pick([1, 1, 2, 2, 3]), (at) => (at === 0 ? '' : pick(['/', '/', '//'])) + step(depth)).join('')
    return chance(0.2)
      ? main + pick(['/', '/', '//']) + choose(attribute, () => pick(['text()', `${attribute()}/..`]))
      : main
  }
  const absolute = (depth) => pick(['/', '//', '//']) + steps(depth)
  const nodes = (depth) =>
    choose(
      () => steps(depth),
      () => steps(0),
      attribute,
      () => pick(['.', 'text()', `.//${name()}`]),
      () =>
        patterns
          ? attribute()
          : choose(
              () => absolute(0),
              () => `(${steps(0)} | ${steps(0)})`,
              () => `(${steps(0)})[${between(1, 2)}]`,
            ),
    )
  const string = (depth) =>
    depth <= 0
      ? choose(
          () => `'${pick(VALUES)}'`,
          () => nodes(0),
        )
      : choose(
          () => string(0),
          () =>
            `${pick(['name', 'local-name', 'namespace-uri', 'string', 'normalize-space'])}(${chance(0.5) ? '' : nodes(0)})`,
          () => `${pick(['concat', 'substring-before', 'substring-after'])}(${string(depth - 1)}, ${string(0)})`,
          () => `substring(${string(depth - 1)}, ${number(0)}${chance(0.5) ? '' : `, ${number(depth - 1)}`})`,
          () => `translate(${string(depth - 1)}, 'red😀', 'R1')`,
        )
  const number = (depth) =>
    depth <= 0
      ? choose(
          () => String(below(4)),
          () => pick(['position()', 'last()', '1.5', '-1']),
        )
      : choose(
          () => number(0),
          () => `${pick(['count', 'sum', 'number', 'string-length'])}(${nodes(depth - 1)})`,
          () => `${pick(['floor', 'ceiling', 'round', '-'])}(${number(depth - 1)})`,
          () =>
            `(${number(depth - 1)} ${pick(['+', '-', '*', 'div', 'mod'])} ${choose(
              () => number(0),
              () => nodes(0),
            )})`,
        )
  const value = (depth) =>
    choose(
      literal,
      () => nodes(depth),
      () => nodes(depth),
      () => number(depth),
      () => string(depth),
      () => pick(['true()', 'false()']),
    )
  const condition = (depth) =>
    choose(
      () => nodes(depth),
      () => `${nodes(depth)} ${pick(OPERATORS)} ${literal()}`,
      () => `${literal()} ${pick(OPERATORS)} ${nodes(0)}`,
      () =>
        `${pick(['contains', 'starts-with'])}(${patterns ? nodes(0) : string(depth + 1)}, ${patterns ? `'${pick(VALUES)}'` : string(0)})`,
      () => (patterns ? nodes(depth) : `${value(depth + 1)} ${pick(OPERATORS)} ${value(depth)}`),
      () => (chance(0.8) ? `not(${nodes(depth)})` : "lang('en')"),
    )
  const predicate = (depth) =>
    choose(
      () => condition(depth),
      () => condition(depth),
      () => `${condition(depth)} ${pick(['and', 'and', 'or'])} ${condition(0)}`,
      () =>
        choose(
          () => String(between(1, 3)),
          () => 'last()',
          () => `position() ${pick(OPERATORS)} ${between(1, 3)}`,
          () => (patterns ? '1' : number(1)),
        ),
    )

  const selection = () =>
    choose(
      ...times(4, () => () => absolute(pick([0, 1, 1, 2]))),
      () => `(${absolute(1)} | ${absolute(1)})`,
      () => (patterns ? absolute(2) : `(${absolute(1)})[${predicate(0)}]${chance(0.5) ? '' : `/${steps(0)}`}`),
    )
  if (chance(0.85)) return { xpath: selection(), selectsNodes: true }
  const xpath = choose(
    () =>
      `${absolute(1)} ${pick(OPERATORS)} ${choose(
        literal,
        () => absolute(0),
        () => 'false()',
      )}`,
    () =>
      `${absolute(1)} ${pick(['and', 'or'])} ${choose(
        () => absolute(1),
        () => `not(${absolute(0)})`,
      )}`,
    () => `count(${absolute(1)}) > ${below(3)}`,
    () => `string(${absolute(1)})`,
  )
  return { xpath, selectsNodes: false }
}
