import type { Peer } from '../../app/peer/peer.js'
import type { GroupStatus } from '../../app/peer/types.js'

type Sample = readonly [value: number | undefined, labels?: Record<string, string>]

/** The peer's figures in Prometheus's text format. */
export function metricsOf(peer: Peer): string {
  const { traffic, unread, failingFilters, groups } = peer.status()
  const [sources, actions] = [peer.sources.list(), peer.actions.list()]
  const perGroup = (read: (group: GroupStatus) => number | undefined): Sample[] =>
    groups.filter(({ group }) => group !== 'local').map((each) => [read(each), { group: each.group, name: each.name }])
  const perAction = (field: 'done' | 'waiting' | 'failed'): Sample[] =>
    actions.map((each) => [each[field], { action: each.action }])
  const { user, system } = process.cpuUsage()
  return [
    metric('xshare_received_bytes_total', 'Bytes received on peer links.', [[traffic.bytesIn]]),
    metric('xshare_sent_bytes_total', 'Bytes sent on peer links.', [[traffic.bytesOut]]),
    metric('xshare_unread', 'Unread notifications.', [[unread]]),
    metric('xshare_failing_filters', 'Filters that have run out of their work budget.', [[failingFilters]]),
    metric(
      'xshare_group_links',
      'Live links to members.',
      perGroup(({ connected }) => connected),
    ),
    metric(
      'xshare_group_rendezvous_peers',
      'Rendezvous peers known.',
      perGroup(({ rendezvous }) => rendezvous),
    ),
    metric(
      'xshare_group_pending',
      'Own changes that are not yet acknowledged.',
      perGroup(({ pending }) => pending),
    ),
    metric(
      'xshare_group_missed',
      'Documents that could not be had.',
      perGroup(({ missed }) => missed),
    ),
    metric(
      'xshare_group_routing_table',
      'Subscriptions held for others.',
      perGroup(({ routingTable }) => routingTable),
    ),
    metric(
      'xshare_group_saved_bytes_total',
      'Bytes that did not have to be fetched.',
      perGroup(({ bytesSaved }) => bytesSaved),
    ),
    metric(
      'xshare_source_shared_total',
      'Documents shared by a source.',
      sources.map(({ source, shared }) => [shared, { source }]),
    ),
    metric(
      'xshare_source_failing',
      'Whether a source has a problem.',
      sources.map(({ source, problem, refused }) => [Number(problem !== undefined || refused.length > 0), { source }]),
    ),
    metric('xshare_action_done_total', 'Tasks that an action has done.', perAction('done')),
    metric('xshare_action_waiting', 'Tasks that an action has yet to do.', perAction('waiting')),
    metric('xshare_action_failed', 'Tasks that an action has given up.', perAction('failed')),
    metric('process_resident_memory_bytes', 'Resident memory.', [[process.memoryUsage.rss()]]),
    metric('process_cpu_seconds_total', 'Processor time used.', [[(user + system) / 1e6]]),
  ].join('')
}

function metric(name: string, help: string, samples: readonly Sample[]): string {
  const lines = samples.flatMap(([value, labels = {}]) => {
    const pairs = Object.entries(labels).map(
      ([label, text]) => `${label}="${text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"`,
    )
    return value === undefined ? [] : `${name}${pairs.length > 0 ? `{${pairs.join(',')}}` : ''} ${value}\n`
  })
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}\n${lines.join('')}`
}
