import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer, type Server } from 'node:http'
import { getRequestListener } from '@hono/node-server'
import { messageOf, XShareError } from '../../app/errors.js'
import type { EngineName } from '../../app/filter/engines.js'
import { resolveHome } from '../../app/peer/home-path.js'
import type { PeerOptions } from '../../app/peer/peer.js'
import { createApp } from './app.js'
import { claimOrFind } from './connect.js'
import { API_HOST, readEndpoint, windowUrl, writeEndpoint } from './endpoint-file.js'

export interface RunningPeer {
  readonly peer: string
  readonly url: string
  close(): Promise<void>
}

/** Runs a peer, with the local API in front of it. */
export async function startServer(
  options: PeerOptions & { apiPort?: number; engine?: EngineName },
): Promise<RunningPeer> {
  const home = resolveHome(options.home)
  const { peer } = await claimOrFind({ ...options, home })
  if (!peer) throw new XShareError('HOME_BUSY', `a peer is already running in ${home}`)
  const earlier = readEndpoint(home)
  const token = earlier?.token ?? randomBytes(32).toString('base64url')
  const server = createServer(getRequestListener(createApp(peer, token, options.logger).fetch))
  try {
    if (options.engine) peer.setEngine(options.engine)
    const port = options.apiPort
      ? await listen(server, options.apiPort)
      : await listen(server, earlier?.port ?? 0).catch(() => listen(server, 0))
    writeEndpoint(home, { port, token, running: true })
    return {
      peer: peer.id,
      url: windowUrl({ port, token }),
      async close(): Promise<void> {
        server.close()
        server.closeAllConnections()
        try {
          writeEndpoint(home, { port, token, running: false })
        } catch (error) {
          // As after a kill, the next command finds out by asking.
          options.logger?.warn({ reason: messageOf(error) }, 'could not note that the peer has stopped')
        }
        await peer.close()
      },
    }
  } catch (error) {
    server.close()
    await peer.close()
    throw new XShareError('NETWORK', `cannot serve the local API: ${messageOf(error)}`)
  }
}

async function listen(server: Server, port: number): Promise<number> {
  await once(server.listen(port, API_HOST), 'listening')
  const address = server.address()
  return typeof address === 'object' && address ? address.port : port
}
