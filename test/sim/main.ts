// npm run sim [-- --seed N] [--seeds COUNT] [--peers N] [--steps N] [--role ROLE] [--delivery MODE]
//   [--execution WAY] [--depth L] [--keep-disks]
import { parseArgs } from 'node:util'
import { runChaos } from './chaos.js'

const text = { type: 'string' } as const
const { values } = parseArgs({
  options: {
    seed: text,
    seeds: text,
    peers: text,
    steps: text,
    role: text,
    delivery: text,
    execution: text,
    depth: text,
    'keep-disks': { type: 'boolean' },
  },
})

// With no arguments: a thousand rendezvous peers. With just a seed: the run that the tests make for it.
const isLarge = Object.keys(values).length === 0
const options = isLarge
  ? { peers: 1000, steps: 12, role: 'rendezvous' }
  : {
      peers: Number(values.peers ?? 7),
      steps: Number(values.steps ?? 60),
      role: values.role,
      delivery: values.delivery,
      tuning: { execution: values.execution ?? 'recursive', fragmentDepth: Number(values.depth ?? 1) },
      keepsDisks: values['keep-disks'],
    }

const first = Number(values.seed ?? 1)
for (let seed = first; seed < first + Number(values.seeds ?? 1); seed++) {
  const startedAt = performance.now()
  try {
    const { peers, documents, inboxes, messages, seconds } = await runChaos(seed, options)
    const took = ((performance.now() - startedAt) / 1000).toFixed(1)
    console.log(
      `seed ${seed}: ${peers} peers, ${documents} documents, ${inboxes.flat().length} notifications due and each there once;`,
      `${messages} messages in ${Math.round(seconds)} simulated seconds (${took} s)`,
    )
  } catch (error) {
    console.log(error.message.startsWith('seed') ? error.message : `seed ${seed}: ${error.stack}`)
    process.exitCode = 1
  }
}
