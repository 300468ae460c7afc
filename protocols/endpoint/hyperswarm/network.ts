import { isIPv4 } from 'node:net'
import { networkInterfaces } from 'node:os'
import DHT from 'hyperdht'
import { ignore } from '../../environment.js'
import type { Address } from '../transport.js'

interface NetworkOptions {
  host?: string
  port?: number
  /** As `HOST:PORT`. */
  bootstrap?: readonly string[]
}

/** Where a peer listens and how it finds others. */
export interface Network {
  readonly host: string
  readonly port: number | undefined
  /** Nothing means the public DHT. */
  readonly bootstrap: readonly Address[] | undefined
  readonly isLoopback: boolean
  /** This peer's own address among the bootstrap nodes, if it is one. */
  readonly ownBootstrap: Address | undefined
}

export const ALL_INTERFACES = '0.0.0.0'

export function isLoopback(host: string): boolean {
  return isIPv4(host) && host.startsWith('127.')
}

export function formatAddress({ host, port }: Address): string {
  return `${host}:${port}`
}

/** The addresses by which other machines on a LAN can reach a socket bound to `host`. */
export function lanHosts(host: string): string[] {
  if (host !== ALL_INTERFACES) return [host]
  return Object.values(networkInterfaces()).flatMap((addresses = []) =>
    addresses.filter(({ family, internal }) => family === 'IPv4' && !internal).map(({ address }) => address),
  )
}

function numeric(host: string): string {
  return host === 'localhost' ? '127.0.0.1' : host
}

function parseAddress(text: string): Address {
  const [, host, port] = /^([\w.-]+):(\d{1,5})$/.exec(text) ?? []
  if (!host || !isPort(Number(port)) || port === '0') throw new RangeError(`"${text}" is not of the form HOST:PORT`)
  return { host: numeric(host), port: Number(port) }
}

function isPort(port: number): boolean {
  return Number.isInteger(port) && port >= 0 && port <= 65_535
}

/** Settles the defaults, such that nothing meant for loopback can reach further. Throws a RangeError for the user. */
export function resolveNetwork(options: NetworkOptions): Network {
  const given = options.bootstrap?.map(parseAddress)
  const isAllLoopback = given !== undefined && given.length > 0 && given.every(({ host }) => isLoopback(host))
  const host = numeric(options.host ?? (isAllLoopback ? 'localhost' : ALL_INTERFACES))
  if (!isIPv4(host)) throw new RangeError(`the host must be an IPv4 address, not "${host}"`)
  if (!isPort(options.port ?? 0)) throw new RangeError(`the port must be from 0 to 65535, not ${options.port}`)
  const beyond = isLoopback(host) ? given?.find((node) => !isLoopback(node.host)) : undefined
  if (beyond) throw new RangeError(`a peer on ${host} cannot reach the bootstrap node ${formatAddress(beyond)}`)
  const ownHosts = lanHosts(host)
  return {
    host,
    port: options.port || undefined,
    bootstrap: given ?? (isLoopback(host) ? [] : undefined),
    isLoopback: isLoopback(host),
    ownBootstrap: given?.find((node) => node.port === options.port && ownHosts.includes(node.host)),
  }
}

/** A DHT node with its socket open. `preferredPort` is tried first when the network names none. */
export async function openDht(network: Network, preferredPort?: number): Promise<DHT> {
  const { host, port, ownBootstrap } = network
  // Only an array keeps hyperdht away from its public nodes.
  const bootstrap = network.bootstrap && [...network.bootstrap]
  // In a small DHT, dials to a peer that thinks it is firewalled often open on one side only.
  const isOpen = network.isLoopback || (bootstrap?.every((node) => isPrivate(node.host)) ?? false)
  const dht = ownBootstrap
    ? DHT.bootstrapper(ownBootstrap.port, ownBootstrap.host, { host, bootstrap })
    : new DHT({
        host,
        bootstrap,
        port: port ?? preferredPort,
        anyPort: port === undefined,
        ...(isOpen && { firewalled: false, ephemeral: true }),
      })
  try {
    await dht.bind()
    return dht
  } catch (error) {
    await dht.destroy({ force: true }).catch(ignore)
    throw error
  }
}

function isPrivate(host: string): boolean {
  return /^(?:10|127|192\.168|169\.254|172\.(?:1[6-9]|2\d|3[01]))\./.test(host)
}
