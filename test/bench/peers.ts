import { API } from '../../main/server/routes.js'
import { type Lab, until } from '../support/processes.js'
import { times } from '../support/random.js'

let serial = 0

/** A document that no peer has seen, of about `size` bytes. */
export function freshAlert(size: number) {
  const paragraph = '<para>The river is expected to rise overnight.</para>'
  const head = `<alert><info><severity>Severe</severity><headline>Alert ${serial++}</headline>`
  return Buffer.from(
    `${head}${paragraph.repeat(Math.round((size - head.length - 15) / paragraph.length))}</info></alert>`,
  )
}

/** Starts one more process that has a filter, and counts its notifications as the API reports them. */
export async function subscriber(lab: Lab, name: string, bootstrap?: string, flags: string[] = []) {
  const member = await lab.member(name, bootstrap).serve(...flags)
  const { api } = member
  await api.call(API.addFilter, { xpath: "/alert[info/severity='Severe']/ret(info/headline)" })
  let count = 0
  let waiter = { count: Infinity, resolve() {} }
  const follow = async () => {
    for await (const _ of api.each(API.inbox, { follow: true })) if (++count === waiter.count) waiter.resolve()
  }
  follow().catch(() => {})
  lab.defer(() => api.close())
  return {
    member,
    api,
    share: (documents) => api.call(API.share, { documents: documents.map((xml) => ({ xml })) }),
    /** Resolves once so many more have come. */
    next: (more: number) =>
      new Promise<void>((resolve) => {
        waiter = { count: count + more, resolve }
      }),
  }
}

/** A group of real processes on loopback, which can be made larger. */
export async function growingGroup(lab: Lab) {
  const { address } = await lab.bootstrap()
  const peers = [await subscriber(lab, 'peer0', address)]
  const { invite } = await peers[0].api.call(API.createGroup, { name: 'bench' })
  return async (size: number) => {
    for (const _ of times(size - peers.length, Number)) {
      const peer = await subscriber(lab, `peer${peers.length}`, address)
      await peer.api.call(API.joinGroup, { invite })
      await until('it is linked', async () => (await peer.member.group()).connected > 0)
      const shared = (await peers[0].member.inbox()).length
      await until('it has caught up', async () => (await peer.member.inbox()).length === shared)
      peers.push(peer)
    }
    return peers
  }
}
