// Run as a process of its own, so that its memory is the engine's. It takes a file of filters and a document.
import { readFileSync } from 'node:fs'
import { FilterEngine } from '../../../dist/app/index.js'

const [filters, document] = process.argv.slice(2).map((path) => readFileSync(path, 'latin1'))
const engine = new FilterEngine()
const startedAt = performance.now()
let id = 0
for (const [xpath] of filters.matchAll(/.+/g)) engine.add(id++, xpath)
engine.match(document)
console.log(JSON.stringify([id, (performance.now() - startedAt) / 1000, process.memoryUsage.rss() / 1e6]))
