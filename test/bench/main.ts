// npm run bench [-- SECTION...]
import { cpus } from 'node:os'
import { Lab } from '../support/processes.js'

const SECTIONS = [
  'engines',
  'tuned',
  'paper',
  'delivery',
  'group',
  'idle',
  'ring',
  'limits',
  'split',
  'window',
  'search',
  'routing',
  'automaton',
  'modes',
]

const asked = process.argv.slice(2)
const unknown = asked.find((name) => !SECTIONS.includes(name))
if (unknown) throw new Error(`there is no section "${unknown}"; choose from ${SECTIONS.join(', ')}`)

console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model.trim()}`)
for (const name of asked.length > 0 ? asked : SECTIONS) {
  const lab = new Lab()
  try {
    await (await import(`./${name}.js`)).measure(lab)
  } finally {
    await lab.close()
  }
}
