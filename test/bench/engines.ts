// XSHARE_CHART=docs/engines.svg also draws the result.
import { writeFileSync } from 'node:fs'
import { DOMParser } from '@xmldom/xmldom'
import fontoxpath from 'fontoxpath'
import { XmlDocument, XmlXPath } from 'libxml2-wasm'
import xpath from 'xpath'
import { ENGINE_NAMES } from '../../app/filter/engines.js'
import { table } from './report.js'
import { barChart } from './workload/chart.js'
import { clocked, parseTime, standardWorkload, timesParse } from './workload/timing.js'

const dom = (text) => new DOMParser().parseFromString(text, 'text/xml')
const RIVALS = {
  'libxml2-wasm': {
    every: 50,
    compile: (text) => XmlXPath.compile(`boolean(${text})`),
    parse: (text) => XmlDocument.fromString(text),
    test: (filter, document) => document.eval(filter),
  },
  xpath: { every: 1000, compile: xpath.parse, parse: dom, test: (filter, node) => filter.evaluateBoolean({ node }) },
  fontoxpath: {
    every: 500,
    compile: (text) => `boolean(${text})`,
    parse: dom,
    test(filter, document) {
      try {
        return fontoxpath.evaluateXPathToBoolean(filter, document)
      } catch (error) {
        // It follows XPath 3, in which comparing a text that is not a number with a number is an error.
        if (!error.message.includes('FORG0001')) throw error
        return false
      }
    },
  },
}

const sampleOf = (items, every) => items.filter((_, at) => at % every === 0)

/** A library that takes filters one by one is timed on a sample, compiled and parsed beforehand, and scaled up. */
function timeOfRival({ every, compile, parse, test }, filters, timed) {
  const compiled = sampleOf(filters, every).map((text) => compile(text))
  const texts = sampleOf(timed, 10)
  const documents = texts.map(parse)
  const run = (document) => compiled.filter((filter) => test(filter, document))
  run(documents[0])
  return (every * clocked(() => documents.map(run))) / parseTime(texts)
}

export function measure() {
  const { documents, filtersOf } = standardWorkload()
  const few = { warm: sampleOf(documents.warm, 10), timed: sampleOf(documents.timed, 10) }
  const names = [...ENGINE_NAMES, ...Object.keys(RIVALS)]
  const row = table('100,000 filters, times a bare saxes parse', 'Filters', ...names)
  const groups = {}
  const kinds = ['structure', 'predicates', 'nested']
  // Before the others, which leave garbage and shape the code that engines share. A user's process runs only one.
  const tuned = kinds.map((kind) => timesParse(filtersOf(kind), documents, { rounds: 9 }))
  for (const [at, kind] of kinds.entries()) {
    const filters = filtersOf(kind)
    const figures = [
      tuned[at],
      ...ENGINE_NAMES.slice(1).map((engine) => timesParse(filters, few, { engine, rounds: 1 })),
      ...Object.values(RIVALS).map((rival) => timeOfRival(rival, filters, documents.timed)),
    ]
    row(kind, ...figures)
    groups[kind] = names.map((name, at) => [name, figures[at]])
  }
  const title = 'Time for 100,000 filters, in bare parses of the document (logarithmic; shorter is better)'
  if (process.env.XSHARE_CHART) writeFileSync(process.env.XSHARE_CHART, barChart(title, groups))
}
