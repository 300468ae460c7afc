import { test as base } from 'vitest'
import { Peer } from '../../app/index.js'
import { Lab, LOOPBACK } from './processes.js'

/** A test with a scratch `lab`, and `open` for peers in this process. Both are cleaned up after it. */
export const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Vitest reads this pattern to learn what a fixture needs.
  lab: async ({}, use) => {
    const lab = new Lab()
    await use(lab)
    await lab.close()
  },
  open: ({ lab }, use) =>
    use(async (name, network?, logger?) => {
      const settings = network && { host: LOOPBACK, bootstrap: [], ...network }
      const peer = await Peer.open({ home: lab.path(name), network: settings, logger })
      lab.defer(() => peer.close())
      return peer
    }),
})
