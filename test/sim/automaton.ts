import { Executor } from '../../app/delivery/sharded/executor.js'
import { MEMBER_BYTES } from '../../app/delivery/sharded/fragment.js'
import { Plan } from '../../app/delivery/sharded/plan.js'
import { Runner } from '../../app/delivery/sharded/runner.js'
import { DEFAULT_TUNING } from '../../app/peer/tuning.js'
import { ProtocolError } from '../../protocols/errors.js'
import { toHex } from '../../protocols/hashing.js'
import { Ring } from '../../protocols/rendezvous/ring.js'
import { seeded, times } from '../support/random.js'
import { Time } from './time.js'

/**
 * The real plans, executors and runners on a fixed ring, with no links, signatures or stores, so that a thousand peers
 * and a million filters fit in one process. Every message takes one millisecond, which makes time a count of hops.
 */
export class Automaton {
  readonly time = new Time()
  readonly random = seeded(1)
  readonly fragments = new Map<string, Map<string, Uint8Array>>()
  readonly dead = new Set<string>()
  readonly clock = {
    now: () => this.time.now,
    elapsed: () => this.time.now,
    after: (delay, callback) => this.time.after(delay, callback),
  }
  hotVisits = DEFAULT_TUNING.hotVisits
  messages = 0
  /** How many requests each peer has had. */
  received: Map<string, number>
  ring: Ring
  executors: Map<string, Executor>

  constructor(peers: number) {
    this.spreadOver(peers)
  }

  /** Starts afresh with other peers and the same filters. */
  spreadOver(count: number) {
    const { clock, random } = this
    const held = (key) => Array.from(this.fragments.get(key) ?? [], ([member, value]) => ({ member, value }))
    const hop = () => new Promise((resolve) => this.time.after(1, () => resolve(this.messages++)))
    const ask = async (peer, answer) => {
      await hop()
      if (peer) this.received.set(peer, (this.received.get(peer) ?? 0) + 1)
      if (this.dead.has(peer)) throw new ProtocolError('UNREACHABLE', 'no answer')
      return Promise.resolve(answer()).finally(hop)
    }
    const fabric = {
      held,
      environment: { clock, random },
      hotVisits: this.hotVisits,
      ring: () => this.ring,
      borrow: (key) => ask(undefined, () => held(key)),
      send: (peer, legs) => ask(peer, () => Promise.all(legs.map((leg) => this.executors.get(peer).serve(leg)))),
    }
    this.received = new Map()
    this.ring = new Ring(times(count, () => toHex(random.bytes(32))))
    this.executors = new Map(this.ring.peers.map((self) => [self, new Executor({ ...fabric, self })]))
  }

  /** A new member, with a function that changes its subscriptions. */
  member(depth: number) {
    const member = toHex(this.random.bytes(MEMBER_BYTES))
    const plan = new Plan(member, depth)
    const change = (added, removed = []) => {
      for (const _ of plan.update({ added, removed }));
      const changed = [...plan.changed]
      plan.changed.clear()
      for (const key of changed) {
        const entries = this.fragments.get(key) ?? new Map()
        if (plan.entries.has(key)) entries.set(member, plan.entries.get(key).value)
        else entries.delete(member)
        if (entries.size > 0) this.fragments.set(key, entries)
        else this.fragments.delete(key)
        for (const holder of this.ring.holders(key)) this.executors.get(holder).shelf.forget(key)
      }
      return changed
    }
    return { change, signature: () => ({ member, stamp: plan.stamp }) }
  }

  runner(execution = 'recursive', peer = this.random.pick(this.ring.peers)) {
    return new Runner(this.executors.get(peer), execution, this.clock)
  }

  /** One whole run, and what it cost. */
  async run(runner, outline) {
    const [startedAt, before] = [this.time.now, this.messages]
    const running = runner.run(outline, -1, false).then((run) => ({ ...run, hops: this.time.now - startedAt }))
    return { ...(await this.time.finish(running)), messages: this.messages - before }
  }
}
