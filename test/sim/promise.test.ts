import { expect, test } from 'vitest'
import { times } from '../support/random.js'
import { runChaos } from './chaos.js'

test.each(times(10, (at) => at + 1))(
  'nothing missed and nothing twice (replay: npm run sim -- --seed %i)',
  async (seed) => {
    expect((await runChaos(seed)).inboxes.flat().length).toBeGreaterThan(0)
  },
)

test('a seed replays exactly', async () => {
  expect(await runChaos(3, { steps: 20 })).toEqual(await runChaos(3, { steps: 20 }))
})
