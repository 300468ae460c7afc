import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import {
  ALL_INTERFACES,
  formatAddress,
  type Network,
  openDht,
  resolveNetwork,
} from '../../protocols/endpoint/hyperswarm/network.js'
import { HyperswarmTransport, type TransportOptions } from '../../protocols/endpoint/hyperswarm/transport.js'
import type { Transport } from '../../protocols/endpoint/transport.js'
import { messageOf, XShareError } from '../errors.js'
import type { NetworkSettings } from './peer.js'

export interface PreparedNetwork {
  readonly isBootstrapNode: boolean
  createTransport(options: Omit<TransportOptions, 'network'>): Transport
}

function checked(settings: NetworkSettings): Network {
  try {
    return resolveNetwork(settings)
  } catch (error) {
    throw new XShareError('USAGE', messageOf(error))
  }
}

/** Checks the settings. Nothing is opened yet. */
export function prepareNetwork(settings: NetworkSettings): PreparedNetwork {
  const network = checked(settings)
  return {
    isBootstrapNode: network.ownBootstrap !== undefined,
    createTransport: (options) => new HyperswarmTransport({ ...options, network }),
  }
}

/** Runs the first DHT node of a private network. Port 0 means a free one. */
export async function startBootstrapNode(
  host: string,
  port: number,
): Promise<{ address: string; close(): Promise<void> }> {
  const network = checked({ host, port, bootstrap: [] })
  if (network.host === ALL_INTERFACES)
    throw new XShareError('USAGE', 'the host must be the address that other peers will dial')
  try {
    const ownBootstrap = { host: network.host, port: port || (await freePort(network.host)) }
    const node = await openDht({ ...network, ownBootstrap })
    await node.fullyBootstrapped()
    return { address: formatAddress(ownBootstrap), close: () => node.destroy() }
  } catch (error) {
    throw new XShareError('NETWORK', `cannot listen on ${host}:${port}: ${messageOf(error)}`)
  }
}

/** A DHT node's id comes from its address, so it has to know its port before it starts. */
async function freePort(host: string): Promise<number> {
  const socket = createSocket('udp4')
  try {
    await once(socket.bind(0, host), 'listening')
    return socket.address().port
  } finally {
    await new Promise<void>((resolve) => socket.close(resolve))
  }
}
