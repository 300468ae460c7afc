import { attempt, XShareError } from '../../app/errors.js'
import { FilterEngine } from '../../app/filter/engine.js'

export function run(xpath, xml, options = {}) {
  const engine = new FilterEngine(options)
  engine.add(0, xpath)
  return engine.match(xml, options)
}

export const rows = (xpath, xml, options?) => run(`${xpath}/ret()`, xml, options).ret(0)
export const texts = (xpath, xml, options?) => rows(xpath, xml, options).map(({ text }) => text)
export const matches = (xpath, xml, options?) => run(xpath, xml, options).ids.length === 1

/** The string that an expression comes to at the document node. */
export const evaluate = (expression, xml = '<r/>', options?) =>
  run(`/ret(${expression})`, xml, options).ret(0)[0].fields[expression][0]

/** The coded error that `work` must throw. */
export function errorOf(work) {
  const outcome = attempt(work)
  if (!(outcome instanceof XShareError)) throw new Error('expected a coded error, and there was none')
  return outcome.toJSON()
}
