import type { Reachability, Transport } from '../../protocols/endpoint/transport.js'
import type { PeerGroup } from '../../protocols/peer-group.js'
import type { PeerContext } from './context.js'
import type { Membership } from './membership.js'
import type { Finding } from './types.js'

/** Says in plain words how the peer is connected, or why it is not. */
export async function diagnose(context: PeerContext, memberships: readonly Membership[]): Promise<Finding[]> {
  const { transport } = context
  const findings: Finding[] = []
  if (!transport)
    findings.push(problem('NOT_RUNNING', 'No peer is running, so nothing is sent or received. Start "xshare serve".'))
  if (memberships.length === 0) {
    findings.push(
      problem(
        'NO_GROUP',
        'This peer is in no group, so it stays silent. Use "xshare group create" or "xshare group join".',
      ),
    )
  }
  if (!transport || memberships.length === 0) return findings

  findings.push(...aboutTransport(transport, await transport.reachability()))
  for (const { id, network, status } of memberships) {
    if (status.removed)
      findings.push({
        group: id,
        ...problem('REMOVED', 'The group has moved to a new secret without you. Ask its creator for a new invite.'),
      })
    if (!network) continue
    const own = [aboutLinks(network, context)]
    if (status.pending > 0) {
      own.push(
        warning(
          'PENDING',
          `${status.pending} of your changes have yet to be acknowledged. Stay online until they are.`,
        ),
      )
    }
    if (status.missed > 0) {
      own.push(
        warning(
          'MISSED',
          `${status.missed} shared while you were away could not be had. See "xshare documents --missed".`,
        ),
      )
    }
    findings.push(...own.map((finding) => ({ group: id, ...finding })))
  }
  return findings
}

function aboutTransport({ addresses }: Transport, reachability: Reachability): Finding[] {
  const { scope, bootstrap, hasDht, searchesLan, isBehindRandomizingNat } = reachability
  const where = addresses.map(({ host, port }) => `${host}:${port}`).join(', ')
  const otherWays = `Members are found through the addresses in invites${searchesLan ? ' and on the local network' : ''} only.`
  const findings = [
    where
      ? ok('LISTENING', `Listening on ${where} (UDP).`)
      : problem('NO_INTERFACE', 'This machine is not on any network.'),
  ]
  if (addresses.length > 0 && addresses.every(({ host }) => host.startsWith('127.'))) {
    findings.push(
      warning('LOOPBACK', 'Only peers on this same machine can connect, because the host is a loopback address.'),
    )
  }
  if (hasDht) findings.push(ok('DHT', `The ${scope} DHT answers.`))
  else if (scope === 'none') findings.push(ok('NO_DHT', `No DHT is in use. ${otherWays}`))
  else if (scope === 'private') {
    findings.push(
      warning(
        'BOOTSTRAP_SILENT',
        `The bootstrap node ${bootstrap.join(', ')} does not answer. Is it running, and is UDP let through? ${otherWays}`,
      ),
    )
  } else
    findings.push(
      warning(
        'DHT_SILENT',
        `The public DHT does not answer: there is no internet, or a firewall blocks UDP. ${otherWays}`,
      ),
    )
  if (isBehindRandomizingNat) {
    findings.push(
      warning(
        'HARD_NAT',
        'Your router changes ports at random. Members behind one like it are reached only through a rendezvous peer that is not.',
      ),
    )
  }
  return findings
}

function aboutLinks({ resolver, rendezvous }: PeerGroup, { role }: PeerContext): Finding {
  const { neighbours, view, seeker } = rendezvous
  if (neighbours.size > 0) {
    const relayed = [...neighbours].filter((link) => link.isRelayed).length
    const how = relayed > 0 ? `, ${relayed} of them through a relay` : ''
    return ok(
      'CONNECTED',
      `Connected to ${neighbours.size} of the members${how}, as ${view.isRendezvous ? 'a rendezvous' : 'an edge'} peer.`,
    )
  }
  const failures = [...resolver.failures.values()]
  const mismatch = failures.find(({ code }) => code === 'WRONG_VERSION')
  if (mismatch)
    return problem('WRONG_VERSION', `A member was found, but ${mismatch.message}. Upgrade the older of the two.`)
  if (failures.some(({ code }) => code === 'NOT_A_MEMBER')) {
    return problem(
      'WRONG_SECRET',
      "A peer was found that does not share this group's secret. Ask a member for a new invite.",
    )
  }
  if (role === 'edge' && view.alive.size === 0) {
    return problem(
      'NO_RENDEZVOUS',
      'No rendezvous peer is online, and this one was told to stay an edge peer. Start one member with --role auto.',
    )
  }
  if (failures.length > 0) {
    const known = seeker.announced > 0 ? 'are listed as online' : 'are known'
    return problem(
      'UNREACHABLE',
      `Members ${known}, but none of the ${failures.length} tried answers. They are offline, or a firewall blocks UDP between you.`,
    )
  }
  return problem(
    'NOBODY_FOUND',
    'No other member has been found. Check that one has joined, is running, and uses the same network.',
  )
}

function ok(code: string, message: string): Finding {
  return { level: 'ok', code, message }
}

function warning(code: string, message: string): Finding {
  return { level: 'warning', code, message }
}

function problem(code: string, message: string): Finding {
  return { level: 'problem', code, message }
}
