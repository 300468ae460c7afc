import { expect } from 'vitest'
import { Store } from '../../../app/store/store.js'
import { test } from '../../support/lab.js'
import { seeded, times } from '../../support/random.js'

test('seeking from log to log finds the ranges that grouping every share does', ({ lab }) => {
  const random = seeded(1)
  const store = new Store(lab.path('xshare.db'))
  lab.defer(() => store.close())
  const shares = times(120, (at) => {
    const run = random.pick(['', 'r1', 'r2'])
    return {
      group: random.pick(['g1', 'g2']),
      document: `d${at}`,
      sender: random.pick(['a', 'b', 'c']),
      run,
      sequence: run ? random.between(1, 50) : 0,
      withdrawn: random.chance(0.4),
      ...{ title: '', root: 'a', size: 1, encoding: '', time: 1, expires: 2, received: 1 },
    }
  })
  store.transaction(() => {
    for (const share of shares) store.documents.learn(share)
  })

  const grouped = store.database.all(
    `SELECT group_id AS "group", sender, run, min(sequence) AS first, max(sequence) AS last FROM shares
     WHERE group_id = 'g1' AND NOT withdrawn GROUP BY sender, run ORDER BY sender, run`,
  )
  expect(grouped).toHaveLength(9)
  expect(store.documents.logsOf('g1')).toEqual(grouped)
  expect(store.documents.logsOf('absent')).toEqual([])
})
