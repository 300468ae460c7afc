import type { PeerId, Transport } from '../endpoint/transport.js'
import type { Environment } from '../environment.js'
import { noAnswer } from '../errors.js'
import { Job, within } from '../job.js'
import type { GroupCharter } from '../membership/group-keys.js'
import { MAX_NAME_LENGTH } from '../membership/group-keys.js'
import type { Rendezvous, Route } from '../rendezvous/rendezvous.js'
import { ROLES } from '../rendezvous/roles.js'
import type { Link } from '../resolver/link.js'
import { defineQuery } from '../resolver/query.js'
import type { Resolver } from '../resolver/resolver.js'
import * as wire from '../wire.js'
import type { Advertisement, Notary, PeerAdvertisement } from './advertisement.js'
import { ringKeyOf, type SharedIndex } from './shared-index.js'

export const PEERS_KEY = 'peers'
export const GROUP_KEY = 'group'

const LIFETIME_MS = 7 * 24 * 60 * 60_000
const REFRESH_MS = 6 * 60 * 60_000
const SETTLE_MS = 200
const INFO_TIMEOUT_MS = 5000

const infoCodec = wire.struct({
  name: wire.text(MAX_NAME_LENGTH),
  role: wire.oneOf(ROLES),
  uptime: wire.uint,
  links: wire.uint,
  bytesIn: wire.uint,
  bytesOut: wire.uint,
})
const INFO = defineQuery('peer.info', wire.nothing, infoCodec)

export type PeerInfo = wire.Decoded<typeof infoCodec> & { roundTrip: number; isRelayed: boolean }

interface PresenceParts {
  charter: GroupCharter
  resolver: Resolver
  rendezvous: Rendezvous
  transport: Transport
  index: SharedIndex
  notary: Notary
  environment: Environment
  name(): string
}

/** Advertises this peer and its group, lists the members, and speaks JXTA's peer information protocol. */
export class Presence {
  readonly #parts: PresenceParts
  readonly #job: Job
  readonly #startedAt: number
  #published = { summary: '', holders: [] as PeerId[][], time: 0, at: -Infinity }

  constructor(parts: PresenceParts) {
    this.#parts = parts
    this.#startedAt = parts.environment.clock.elapsed()
    this.#job = new Job(parts.environment, 'presence', () => this.#advertise())
    this.refresh()
    parts.rendezvous.leases.changed.on(() => this.refresh())
    parts.rendezvous.view.triggers(this.#job, SETTLE_MS)
    parts.resolver.handle(INFO, () => this.#ownInfo())
  }

  /** How others can reach this peer now. */
  get route(): Route {
    const { resolver, rendezvous, transport } = this.#parts
    const via = rendezvous.view.isRendezvous ? [] : rendezvous.leases.held.map(({ peer }) => peer).sort()
    return { peer: resolver.self, addresses: transport.addresses, via: via.slice(0, 4) }
  }

  /** Advertises again if anything has changed. */
  refresh(): void {
    this.#job.soon(SETTLE_MS)
  }

  /** Everyone who has been in the group lately, online or not. */
  async members(): Promise<PeerAdvertisement[]> {
    const { advertisements } = await this.#parts.index.find(PEERS_KEY, { askAllHolders: true })
    return advertisements.flatMap(({ content }) => (content.type === 'peer' ? content : []))
  }

  /** One member's advertisement, if the index has it. */
  async member(peer: PeerId): Promise<PeerAdvertisement | undefined> {
    const { advertisements } = await this.#parts.index.find(peerKey(peer))
    return advertisements.flatMap(({ content }) =>
      content.type === 'peer' && content.author === peer ? content : [],
    )[0]
  }

  /** A link to any member. An edge peer's route is looked up first. */
  async reach(peer: PeerId): Promise<Link> {
    const { resolver, rendezvous } = this.#parts
    const advertisement = resolver.linkTo(peer) || rendezvous.view.alive.has(peer) ? undefined : await this.member(peer)
    return rendezvous.reach(advertisement ? { ...advertisement, peer } : peer)
  }

  /** What a member says of itself, or nothing if it does not answer. */
  async infoOf(target: PeerId | Route): Promise<PeerInfo | undefined> {
    const { resolver, rendezvous, environment } = this.#parts
    const peer = typeof target === 'string' ? target : target.peer
    if (peer === resolver.self) return { ...this.#ownInfo(), roundTrip: 0, isRelayed: false }
    const measure = async (): Promise<PeerInfo> => {
      const link = await rendezvous.reach(target)
      const askedAt = environment.clock.elapsed()
      const info = await link.ask(INFO, undefined)
      return { ...info, roundTrip: environment.clock.elapsed() - askedAt, isRelayed: link.isRelayed }
    }
    return within(measure().catch(noAnswer), INFO_TIMEOUT_MS, environment.clock)
  }

  stop(): void {
    this.#job.stop()
  }

  #ownInfo(): wire.Decoded<typeof infoCodec> {
    const { resolver, rendezvous, transport, environment, name } = this.#parts
    const uptime = Math.round(environment.clock.elapsed() - this.#startedAt)
    return { name: name(), role: rendezvous.role, uptime, links: resolver.linkCount, ...transport.traffic }
  }

  async #advertise(): Promise<number | undefined> {
    const { charter, rendezvous, index, notary, environment } = this.#parts
    if (rendezvous.neighbours.size === 0) return undefined
    const { peer: author, addresses, via } = this.route
    const name = this.#parts.name()
    const summary = JSON.stringify([name, addresses, via])
    const earlier = this.#published
    const age = environment.clock.elapsed() - earlier.at
    // The ring hands advertisements over by itself, as long as one of their holders is left to do it.
    const isInPlace = earlier.holders.every((holders) => holders.some((peer) => rendezvous.view.alive.has(peer)))
    if (summary === earlier.summary && isInPlace && age < REFRESH_MS) return REFRESH_MS - age

    earlier.time = Math.max(environment.clock.now(), earlier.time + 1)
    const common = { author, time: earlier.time, lifetime: LIFETIME_MS }
    const { ring } = rendezvous.view
    const keys = [PEERS_KEY, peerKey(author)]
    const contents: [string[], Advertisement][] = [[keys, { type: 'peer', ...common, name, addresses, via }]]
    if (ring.holders(ringKeyOf(GROUP_KEY)).includes(author)) {
      contents.push([[GROUP_KEY], { type: 'group', ...common, name: charter.name, mode: charter.mode }])
    }
    await index.publish(
      contents.map(([keys, content]) => ({ keys, lifetime: LIFETIME_MS, bytes: notary.sign(content).bytes })),
    )
    const holders = keys.map((key) => ring.holders(ringKeyOf(key)))
    this.#published = { summary, holders, time: earlier.time, at: environment.clock.elapsed() }
    return REFRESH_MS
  }
}

function peerKey(peer: PeerId): string {
  return `peer ${peer}`
}
