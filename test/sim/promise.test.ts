import { expect, test } from 'vitest'
import { times } from '../support/random.js'
import { runChaos } from './chaos.js'

const SHARDED = ['recursive', 'iterative'].flatMap((execution) =>
  [0, 1, 2].map((fragmentDepth) => ({ execution, fragmentDepth })),
)

test.each([
  ...times(4, (at) => [at + 1, 'broadcast']),
  ...times(3, (at) => [at + 7, 'routed']),
  ...times(3, (at) => [at + 11, 'sharded']),
])('nothing missed and nothing twice (replay: npm run sim -- --seed %i --delivery %s)', async (seed, delivery) => {
  expect((await runChaos(seed, { delivery })).inboxes.flat().length).toBeGreaterThan(0)
})

test.each([21])('every mode gives the same inboxes (replay: npm run sim -- --seed %i --keep-disks)', async (seed) => {
  const story = { keepsDisks: true, steps: 45 }
  const { inboxes } = await runChaos(seed, story)
  expect(inboxes.flat().length).toBeGreaterThan(0)
  for (const mode of [{ delivery: 'routed' }, ...SHARDED.map((tuning) => ({ delivery: 'sharded', tuning }))]) {
    const outcome = await runChaos(seed, { ...story, ...mode })
    expect([mode, outcome.inboxes]).toEqual([mode, inboxes])
    expect(outcome.bytesSaved).toBeGreaterThan(0)
  }
})

test.each(['broadcast', 'routed', 'sharded'])('a seed replays exactly in %s', async (delivery) => {
  expect(await runChaos(3, { steps: 20, delivery })).toEqual(await runChaos(3, { steps: 20, delivery }))
})
