import { setTimeout as sleep } from 'node:timers/promises'
import { XShareError } from '../../app/errors.js'
import { resolveHome } from '../../app/peer/home-path.js'
import { Peer, type PeerOptions } from '../../app/peer/peer.js'
import { type Client, HttpClient, localClient } from './client.js'
import { readEndpoint } from './endpoint-file.js'
import { API } from './routes.js'

/** How long to wait for a process that has the home but serves no API: another command, or a peer that is starting. */
const BUSY_WAIT_MS = 20_000
const BUSY_POLL_MS = 50

/** Opens the home if it is free. If not, gives a client of the peer that runs there. */
export async function claimOrFind(options: PeerOptions): Promise<{ peer?: Peer; client: Client }> {
  for (const deadline = performance.now() + BUSY_WAIT_MS; ; await sleep(BUSY_POLL_MS * (0.5 + Math.random()))) {
    try {
      const peer = await Peer.open(options)
      return { peer, client: localClient(peer) }
    } catch (error) {
      if (!(error instanceof XShareError) || error.code !== 'HOME_BUSY' || performance.now() > deadline) throw error
    }
    const endpoint = readEndpoint(resolveHome(options.home))
    const client = endpoint?.running ? new HttpClient(endpoint) : undefined
    // A peer that was killed leaves the file behind.
    if (client && (await client.call(API.groups, {}).catch(() => undefined))) return { client }
  }
}
