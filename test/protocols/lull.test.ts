import { expect, test } from 'vitest'
import { Lull } from '../../protocols/lull.js'

test('background work waits for the longest pause asked for, but no longer than its limit', () => {
  let now = 0
  const lull = new Lull({ elapsed: () => now }, 1000)
  lull.prolong(500)
  expect(lull.remaining).toBe(0)
  lull.start(100)
  expect(lull.remaining).toBe(500)
  now = 900
  lull.start(300)
  expect(lull.remaining).toBe(100)
  now = 1000
  lull.prolong(300)
  expect(lull.remaining).toBe(0)
  lull.end()
  lull.start(400)
  expect(lull.remaining).toBe(400)
})
