import { remember } from '../../collections.js'
import type { PeerId } from '../../endpoint/transport.js'
import type { PeerView } from '../../rendezvous/peer-view.js'
import { authorOf, type Head, type LogId, type LogStorage, MAX_LOGS_PER_AUTHOR } from './log.js'

const REQUIRED_COPIES = 2

/**
 * Decides when this peer's own records are safe without it: once two other rendezvous peers hold them, or the only
 * other one. When this peer is itself the only rendezvous peer, any one member that has read them will do.
 */
export class Acknowledgements {
  readonly #self: PeerId
  readonly #view: PeerView
  readonly #storage: LogStorage
  readonly #heads = new Map<LogId, Map<PeerId, Head>>()

  constructor(self: PeerId, view: PeerView, storage: LogStorage) {
    this.#self = self
    this.#view = view
    this.#storage = storage
  }

  hear(peer: PeerId, heads: readonly Head[]): void {
    const own = heads.filter(({ log }) => authorOf(log) === this.#self)
    for (const head of own) {
      const heads = this.#heads.get(head.log) ?? new Map<PeerId, Head>()
      remember(this.#heads, head.log, heads.set(peer, head), MAX_LOGS_PER_AUTHOR)
    }
    if (own.length > 0) this.review()
  }

  review(): void {
    if (this.#heads.size === 0) return
    const view = this.#view
    const others = view.alive.size - (view.isRendezvous ? 1 : 0)
    const counts = (peer: PeerId): boolean => (others === 0 ? view.isRendezvous : view.alive.has(peer))
    const required = Math.max(1, Math.min(REQUIRED_COPIES, others))
    for (const log of this.#storage.unacknowledged()) {
      const marks = [...(this.#heads.get(log) ?? [])]
        .filter(([peer]) => counts(peer))
        .map(([, head]) => (others === 0 ? head.settled : head.held))
      const upTo = marks.sort((a, b) => b - a)[required - 1]
      if (upTo !== undefined) this.#storage.acknowledge(log, upTo)
    }
  }
}
