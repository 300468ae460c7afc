import { availableParallelism } from 'node:os'
import { systemEnvironment } from '../../protocols/environment.js'
import { ROLE_CHOICES } from '../../protocols/rendezvous/roles.js'
import { XShareError } from '../errors.js'
import { identityIn, PeerCore } from './core.js'
import { claimHome } from './home.js'
import { resolveHome } from './home-path.js'
import type { PeerOptions } from './peer.js'
import { DEFAULT_QUOTA_BYTES, DEFAULT_RETENTION_MS } from './retention.js'
import { tuningOf } from './tuning.js'

/** Even on one core, so that a heavy document does not hold up all others. */
const MIN_THREADS = 2
const MAX_THREADS = 4

export interface OpenPeer {
  readonly core: PeerCore
  close(): Promise<void>
}

/** Puts a peer together on a real home folder and the real network. */
export async function openPeer({ home, network: settings, logger }: PeerOptions): Promise<OpenPeer> {
  const { role = 'auto', retention = DEFAULT_RETENTION_MS, quota = DEFAULT_QUOTA_BYTES, history } = settings ?? {}
  if (!ROLE_CHOICES.includes(role)) throw new XShareError('USAGE', `the role must be one of ${ROLE_CHOICES.join(', ')}`)
  if (!(retention > 0 && quota > 0 && (history ?? 1) > 0))
    throw new XShareError('USAGE', 'the retention period, the quota and the history must be above 0')
  const tuning = tuningOf(settings)
  // Loaded only now, since most commands never touch the network.
  const network = settings && (await import('./network.js')).prepareNetwork(settings)

  const { store, release } = claimHome(resolveHome(home))
  let core: PeerCore | undefined
  const close = async (): Promise<void> => {
    await core?.close()
    release()
  }
  try {
    const environment = systemEnvironment(logger)
    const identity = identityIn(store, environment)
    const preferredPort = Number(store.setting('port')) || undefined
    const transport = network?.createTransport({ environment, preferredPort, keyPair: identity.keyPair })
    // A peer that only keeps its store has no links to hold up, and is often open for one command.
    const threads = transport ? Math.max(MIN_THREADS, Math.min(MAX_THREADS, availableParallelism())) : 0
    core = new PeerCore({
      threads,
      tuning,
      store,
      identity,
      environment,
      transport,
      role,
      retention,
      quota,
      history,
    })
    if (core.groups.memberships.length > 0 || network?.isBootstrapNode) await core.groups.goOnline()
    core.sources.start()
    core.actions.start()
    return { core, close }
  } catch (error) {
    await close()
    throw error
  }
}
