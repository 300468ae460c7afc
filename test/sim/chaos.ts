import { seeded, times } from '../support/random.js'
import { HOUR, type Host, MINUTE, SECOND, World } from './world.js'

const TOPICS = ['flood', 'fire', 'fog', 'frost']

/** Each filter beside a plain statement of what it matches, so that the engine is not its own judge. */
const FILTERS = [
  ...TOPICS.map((topic) => ({ xpath: `/alert[topic='${topic}']/ret(title)`, wants: (alert) => alert.topic === topic })),
  { xpath: '//level[. >= 7]', wants: ({ level }) => level >= 7 },
  { xpath: "/alert[has-word(topic, 'FOG') and level < 5]", wants: ({ topic, level }) => topic === 'fog' && level < 5 },
  { xpath: '/alert/extra/note', wants: ({ hasExtra }) => hasExtra },
  { xpath: 'not(//extra)', wants: ({ hasExtra }) => !hasExtra },
]

/**
 * Puts a group through loss, delay, partitions, crashes, churn, wrong clocks and old backups, and then checks the
 * promise: each filter has exactly one notification for every matching document shared after it became active.
 * Whether a disk may be lost depends on where the copies are, so only with `keepsDisks` do all modes get the same story.
 */
export async function runChaos(
  seed: number,
  { peers = 7, steps = 60, role = undefined, delivery = 'broadcast', tuning = {}, keepsDisks = false } = {},
) {
  const world = new World(seed, delivery)
  Object.assign(world.tuning, tuning)
  const { time, network } = world
  const random = seeded(-seed)
  const alerts = []
  const filters = []
  const departed = new Set<Host>()
  const backups = new Map()
  const present = () => world.hosts.filter((host) => !departed.has(host))
  const isHeldElsewhere = ({ document }, host) =>
    present().some((other) => other !== host && other.store.documents.holds(document))

  const addFilter = (host) => {
    const { xpath, wants } = random.pick(FILTERS)
    filters.push({ host, wants, id: host.peer.filters.add({ xpath }).filter, from: alerts.length })
  }
  const join = async () => {
    const choice = role ?? (world.hosts.length === 0 ? 'auto' : random.pick(['auto', 'auto', 'edge', 'rendezvous']))
    addFilter(await world.add({ role: choice, skew: random.between(-30, 30) * 24 * HOUR }))
  }
  const share = async (host) => {
    const title = `alert ${alerts.length}`
    const alert = { host, title, topic: random.pick(TOPICS), level: random.below(10), hasExtra: random.chance(0.2) }
    const extra = alert.hasExtra ? `<extra><note>${'long '.repeat(random.pick([1, 30_000]))}</note></extra>` : ''
    const xml = `<alert><title>${title}</title><topic>${alert.topic}</topic><level>${alert.level}</level>${extra}</alert>`
    alerts.push({ ...alert, ...(await host.peer.documents.share(xml)) })
  }
  /** Losing a disk is fair only when it has no last copy of anything. */
  const isExpendable = (host) =>
    alerts.every((alert) => !host.store.documents.holds(alert.document) || isHeldElsewhere(alert, host))

  const actions = {
    async share(host) {
      for (const _ of times(random.pick([1, 1, 3, 20]), Number)) await share(host)
    },
    addFilter,
    removeFilter(host) {
      const filter = random.pick(filters.filter((each) => each.host === host && !each.isLost))
      if (!filter || backups.has(host)) return
      host.peer.filters.remove(filter.id)
      filter.isLost = true
    },
    crash: (host) => host.crash(),
    stop: (host) => host.stop(),
    async restart() {
      const down = present().filter((host) => !host.peer)
      for (const host of down) if (random.chance(0.7)) await host.start()
    },
    async shareOffline(host) {
      host.crash()
      await share(await host.start({ online: false }))
      await host.stop()
    },
    partition() {
      const side = new Set(world.hosts.filter(() => random.chance(0.4)).map(({ id }) => id))
      network.cut((a, b) => side.has(a) !== side.has(b))
    },
    blockRoute(host) {
      const other = random.pick(world.hosts)
      network.cut((a, b) => a === host.id && b === other.id)
    },
    heal: () => network.cut(),
    join,
    depart(host) {
      if (host === world.hosts[0] || !isExpendable(host)) return
      host.crash()
      departed.add(host)
    },
    backUp: (host) => backups.set(host, { restore: host.backUp(), filterCount: filters.length }),
    async restore(host) {
      const backup = backups.get(host)
      if (!backup || host.status.pending > 0 || !isExpendable(host)) return
      host.crash()
      backup.restore()
      for (const filter of filters.slice(backup.filterCount)) if (filter.host === host) filter.isLost = true
      await share(await host.start())
    },
  }
  const deck = [
    ...Object.keys(actions),
    'share',
    'share',
    'share',
    'restart',
    'restart',
    'heal',
    'restore',
    'addFilter',
  ].filter((action) => !keepsDisks || (action !== 'depart' && action !== 'restore'))

  for (const _ of times(peers, Number)) {
    await join()
    await time.run(random.below(40))
  }
  network.loss = random.pick([0, 0.02, 0.1])
  network.delay = random.pick([
    [1, 3],
    [5, 40],
    [20, 400],
  ])
  for (const _ of times(steps, Number)) {
    const host = random.pick(world.running)
    await (host ? actions[random.pick(deck)](host) : actions.restart())
    await time.run(random.pick([0, 30, 300, 3 * SECOND, 20 * SECOND]))
    // A peer that says it is safe to go offline must not have the only copy. A restored backup may have had the other.
    const unsafe = alerts.find(
      (alert) =>
        alert.host.transport && alert.host.peer && !alert.isSafe && alert.host.status.pending === 0 && !markSafe(alert),
    )
    if (unsafe) throw new Error(`seed ${seed}: nothing is pending, but only its sender has "${unsafe.title}"`)
  }
  function markSafe(alert) {
    // A sender that is the only rendezvous peer it knows keeps for itself what no member wants.
    const isOwnKeeper = delivery !== 'broadcast' && alert.host.options.role !== 'edge'
    alert.isSafe =
      isOwnKeeper || world.hosts.some((other) => other !== alert.host && other.store.documents.holds(alert.document))
    return alert.isSafe
  }

  network.cut()
  network.loss = 0
  for (const host of present()) if (!host.peer) await host.start()
  const live = filters.filter(({ host, isLost }) => !departed.has(host) && !isLost)
  const faultsOf = ({ host, id, wants, from }) => {
    const titles = host.peer.inbox.list({ filter: id }).map(({ title }) => title)
    return alerts.flatMap((alert, at) => {
      const count = titles.filter((title) => title === alert.title).length
      const isRight = wants(alert) ? count === 1 || (count === 0 && at < from) : count === 0
      return isRight ? [] : `peer ${world.hosts.indexOf(host)} has ${count} of "${alert.title}" for filter ${id}`
    })
  }
  const isAcknowledged = () => present().length === 1 || present().every((host) => host.status.pending === 0)
  await time.until(
    () => isAcknowledged() && live.every((filter) => faultsOf(filter).length === 0),
    5 * MINUTE,
    2 * SECOND,
  )
  // Anything that would come twice gets its chance.
  await time.run(20 * SECOND)
  const faults = [
    ...world.errors.map(({ stack }) => stack),
    ...live.flatMap(faultsOf),
    ...(isAcknowledged() ? [] : ['shares stay pending']),
  ]
  if (faults.length > 0)
    throw new Error(`seed ${seed}: ${faults.length} faults, such as: ${faults.slice(0, 3).join('; ')}`)

  const inboxes = live.map(({ host, id, from }) => {
    const titles = new Set(host.peer.inbox.list({ filter: id }).map(({ title }) => title))
    return alerts.slice(from).flatMap(({ title }) => (titles.has(title) ? title : []))
  })
  return {
    peers: world.hosts.length,
    documents: alerts.length,
    inboxes,
    bytesSaved: world.running.reduce((sum, host) => sum + (host.status.bytesSaved ?? 0), 0),
    messages: network.messages,
    seconds: time.now / SECOND,
  }
}
