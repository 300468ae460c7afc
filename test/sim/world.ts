import { identityIn, PeerCore } from '../../app/peer/core.js'
import { DEFAULT_QUOTA_BYTES, DEFAULT_RETENTION_MS } from '../../app/peer/retention.js'
import { DEFAULT_TUNING } from '../../app/peer/tuning.js'
import { Store } from '../../app/store/store.js'
import type { RoleChoice } from '../../protocols/rendezvous/roles.js'
import { type Seeded, seeded, times } from '../support/random.js'
import { FakeTransport, Network } from './network.js'
import { Time } from './time.js'

export const SECOND = 1000
export const MINUTE = 60 * SECOND
export const HOUR = 60 * MINUTE
const EPOCH = Date.UTC(2026, 0, 1)

export interface HostOptions {
  role?: RoleChoice
  /** How far its clock is off. */
  skew?: number
  retention?: number
  quota?: number
  history?: number
}

/** A machine that runs the real peer code, on a real store in memory. Only its transport and clock are fake. */
export class Host {
  store = new Store(':memory:')
  /** Set while it runs. */
  peer?: PeerCore
  transport?: FakeTransport
  id: string
  readonly options: HostOptions
  readonly warnings: string[] = []
  #world: World
  #life = { isOver: true }

  constructor(world: World, options: HostOptions) {
    this.#world = world
    this.options = options
  }

  get membership() {
    return this.peer.groups.memberships[0]
  }

  get network() {
    return this.membership.network
  }

  get status() {
    return this.membership.status
  }

  get titles() {
    return this.peer.inbox.list().map(({ title }) => title)
  }

  async start({ online = true } = {}) {
    const { time, random, network, errors, tuning } = this.#world
    const life = { isOver: false }
    this.#life = life
    const clock = {
      now: () => EPOCH + time.now + (this.options.skew ?? 0),
      elapsed: () => time.now,
      after: (delay, callback) => time.after(delay, () => life.isOver || callback()),
    }
    const log = {
      debug() {},
      info() {},
      warn: (_fields, message) => this.warnings.push(message),
      error: ({ err }) => errors.push(err),
    }
    const environment = { clock, random, log }
    const identity = identityIn(this.store, environment)
    const { role = 'auto', retention = DEFAULT_RETENTION_MS, quota = DEFAULT_QUOTA_BYTES, history } = this.options
    this.id = identity.peer
    this.transport = online ? new FakeTransport(network, this.id) : undefined
    const { store, transport } = this
    this.peer = new PeerCore({
      store,
      identity,
      environment,
      transport,
      role,
      retention,
      quota,
      history,
      threads: 0,
      tuning,
    })
    await this.peer.groups.goOnline()
    return this
  }

  /** Stops dead, telling nobody. What it had committed stays. */
  crash() {
    this.#life.isOver = true
    this.transport?.crash()
    this.peer = undefined
  }

  async stop() {
    await this.peer.close()
    this.#life.isOver = true
    this.peer = undefined
  }

  /** Gives a function that puts the store back as it is now, but for the inbox's search index. */
  backUp() {
    const tables = this.store.database.column<string>(
      "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'inbox_words%' AND name <> 'searchable'",
    )
    const dump = tables.map((table) => [table, this.store.database.all(`SELECT * FROM ${table}`)] as const)
    return () => {
      this.store = new Store(':memory:')
      for (const [table, rows] of dump) {
        this.store.database.run(`DELETE FROM ${table}`)
        for (const values of rows.map(Object.values)) {
          this.store.database.run(`INSERT INTO ${table} VALUES (${values.map(() => '?')})`, ...values)
        }
      }
    }
  }
}

/** A group of simulated peers. Everything that happens in it follows from the seed. */
export class World {
  readonly time = new Time()
  readonly random: Seeded
  readonly network: Network
  readonly hosts: Host[] = []
  /** Whatever any peer logged as its own failure. */
  readonly errors: Error[] = []
  readonly delivery: string
  readonly tuning = { ...DEFAULT_TUNING }
  invite?: string

  constructor(seed: number, delivery = 'broadcast') {
    this.random = seeded(seed)
    this.network = new Network(this.time, this.random)
    this.delivery = delivery
  }

  get running() {
    return this.hosts.filter((host) => host.peer && host.transport)
  }

  get rendezvous() {
    return this.running.filter((host) => host.network.rendezvous.view.isRendezvous)
  }

  host(id: string) {
    return this.hosts.find((host) => host.id === id)
  }

  /** The first creates the group, and the others join it. */
  async add(options: HostOptions = {}) {
    const host = await new Host(this, options).start()
    this.hosts.push(host)
    if (this.invite) await host.peer.groups.join(this.invite)
    else this.invite = (await host.peer.groups.create('simulated', { delivery: this.delivery })).invite
    return host
  }

  async addMany(count: number, options: HostOptions = {}) {
    const hosts: Host[] = []
    for (const _ of times(count, Number)) hosts.push(await this.add(options))
    return hosts
  }

  /** Whether every peer sees exactly the rendezvous peers that there are, and holds a lease. */
  get isSettled() {
    const { running, rendezvous } = this
    const digest = rendezvous[0]?.network.rendezvous.view.digest
    return running.every(({ network }) => {
      const { view, neighbours } = network.rendezvous
      return (
        view.alive.size === rendezvous.length && view.digest === digest && (running.length === 1 || neighbours.size > 0)
      )
    })
  }

  async settle(limit = 5 * MINUTE) {
    await this.expect('the views settle', () => this.isSettled, limit)
  }

  async expect(what: string, isDone: () => boolean, limit = 5 * MINUTE) {
    const happened = await this.time.until(isDone, limit)
    if (this.errors.length > 0) throw this.errors[0]
    if (!happened) throw new Error(`after ${limit / SECOND} simulated seconds, still waiting until ${what}`)
  }
}
