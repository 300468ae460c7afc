// Documents and filters from a DTD, with the YFilter paper's parameters.
import { readFileSync } from 'node:fs'
import { type Seeded, seeded, times } from '../../support/random.js'

export const HANDBOOK_DTD = new URL('handbook.dtd', import.meta.url)

/** A content model as a tree of sequences, choices and names, each with its `?`, `*` or `+`. */
function modelOf(tokens: string[]) {
  const first = tokens.shift()
  const model = { name: first, parts: [], isChoice: false, repeat: '' }
  for (let token = first; first === '(' && token !== ')'; token = tokens.shift()) {
    model.isChoice ||= token === '|'
    model.parts.push(modelOf(tokens))
  }
  if (/^[?*+]$/.test(tokens[0])) model.repeat = tokens.shift()
  return model
}

const namesIn = ({ name, parts }) => (parts.length > 0 ? parts.flatMap(namesIn) : [name])

/** The elements of a DTD. As in the paper, each attribute gets odds of occurring, and each value a range of up to 20. */
export function readDtd(path, root: string) {
  const random = seeded(1)
  let text = readFileSync(path, 'latin1').replace(/<!--.*?-->/gs, '')
  const entities = new Map(
    Array.from(text.matchAll(/<!ENTITY\s+%\s+(\S+)\s+(["'])(.*?)\2/gs), ([, name, , value]) => [name, value]),
  )
  for (const _ of times(8, Number)) text = text.replace(/%([\w.-]+);/g, (_whole, name) => entities.get(name) ?? '')
  const elements = new Map()
  for (const [, name, content] of text.matchAll(/<!ELEMENT\s+(\S+)\s+([^>]*)>/g)) {
    const model = modelOf(content.match(/[(),|?*+]|[^\s(),|?*+]+/g))
    elements.set(name, {
      name,
      model,
      hasText: content.includes('#PCDATA'),
      values: random.between(1, 20),
      attributes: [],
    })
  }
  for (const element of elements.values())
    element.children = [...new Set(namesIn(element.model))].flatMap((name) => elements.get(name) ?? [])
  for (const [, name, list] of text.matchAll(/<!ATTLIST\s+(\S+)([^>]*)>/g)) {
    for (const [, attribute] of list.matchAll(
      /([\w.:-]+)\s+(?:\([^)]*\)|[A-Z]+)\s+(?:#[A-Z]+\s*)?(?:"[^"]*"|'[^']*')?/g,
    )) {
      elements.get(name)?.attributes.push({ name: attribute, odds: random.fraction(), values: random.between(1, 20) })
    }
  }
  return { root: elements.get(root), elements }
}

/** D: the greatest depth. RP: how often an element may repeat under one parent. */
export function generateDocuments({ root, elements }, count: number, { D = 6, RP = 3, seed = 1 } = {}) {
  const random = seeded(seed)
  const content = (model, depth) => {
    const least = model.repeat === '' || model.repeat === '+' ? 1 : 0
    const once = () => {
      if (model.parts.length === 0) return elements.has(model.name) ? write(elements.get(model.name), depth) : ''
      return (model.isChoice ? [random.pick(model.parts)] : model.parts).map((part) => content(part, depth)).join('')
    }
    return times(random.between(least, /[*+]/.test(model.repeat) ? RP : 1), once).join('')
  }
  const write = ({ name, model, attributes, hasText, values }, depth) => {
    const present = attributes.filter(({ odds }) => random.chance(odds))
    const start = [name, ...present.map((each) => `${each.name}="${random.between(1, each.values)}"`)].join(' ')
    return `<${start}>${hasText ? random.between(1, values) : ''}${depth < D ? content(model, depth + 1) : ''}</${name}>`
  }
  return times(count, () => write(root, 1))
}

/** Steps down from `from`. A `//` passes over one element or none. */
function stepsFrom(random: Seeded, from, { D, W, DS }) {
  const steps = []
  for (let parent = from, left = random.between(Math.min(2, D), D); left > 0 && parent.children.length > 0; left--) {
    const isDeep = random.chance(DS)
    let element = random.pick(parent.children)
    if (isDeep && element.children.length > 0 && random.chance(0.5)) element = random.pick(element.children)
    steps.push({ element, text: `${isDeep ? '//' : '/'}${random.chance(W) ? '*' : element.name}` })
    parent = element
  }
  return steps
}

/**
 * Q: how many. D: the most steps. W and DS: the odds of `*` and `//` at a step. P and NP: value predicates and nested
 * paths in each. With `distinct` it gives fewer than Q if the DTD has no more.
 */
export function generateFilters({ root }, { Q, D = 6, W = 0.2, DS = 0.2, P = 0, NP = 0, distinct = true, seed = 1 }) {
  const random = seeded(seed)
  const one = () => {
    const steps = stepsFrom(random, { children: [root] }, { D, W, DS })
    for (const _ of times(P, Number)) {
      const step =
        random.pick(steps.filter(({ element }) => element.attributes.length > 0 || element.hasText)) ?? steps[0]
      const { name, values } = random.pick(step.element.attributes) ?? {}
      step.text += name
        ? `[@${name}="${random.between(1, values)}"]`
        : `[text()=${random.between(1, step.element.values)}]`
    }
    for (const _ of times(NP, Number)) {
      const step = random.pick(steps.filter(({ element }) => element.children.length > 0))
      const nested = stepsFrom(random, step.element, { D: Math.max(1, D - 1 - steps.indexOf(step)), W, DS })
      step.text += `[.${nested.map(({ text }) => text).join('')}]`
    }
    return steps.map(({ text }) => text).join('')
  }
  if (!distinct) return times(Q, one)
  const filters = new Set<string>()
  for (let tries = 0; filters.size < Q && tries < 30 * Q; tries++) filters.add(one())
  return [...filters]
}
