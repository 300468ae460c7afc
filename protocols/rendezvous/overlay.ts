import type { PeerId } from '../endpoint/transport.js'
import { mix } from '../hashing.js'

/** Two, so that there is a standby, and so that two peers can acknowledge each document. */
export const LEASES_PER_EDGE = 2
const SUCCESSORS = 2
/** Long links go half way round the circle of ids, and then each a quarter as far as the one before. */
const FINGER_FRACTIONS = [1 / 2, 1 / 8, 1 / 32, 1 / 128, 1 / 512]

function positionOf(peer: PeerId): number {
  return Number.parseInt(peer.slice(0, 8), 16)
}

/** An edge peer's rendezvous peers. Every edge ranks them differently, and keeps its choice when others come and go. */
export function chooseForEdge(self: PeerId, candidates: readonly PeerId[]): PeerId[] {
  const own = mix(positionOf(self))
  return candidates
    .map((peer) => ({ peer, rank: mix(own ^ positionOf(peer)) }))
    .sort((a, b) => a.rank - b.rank)
    .slice(0, LEASES_PER_EDGE)
    .map(({ peer }) => peer)
}

/**
 * The few others that a rendezvous peer keeps a lease with, from candidates sorted by id. Successors make the overlay
 * connected and have every peer watched; fingers keep it a few hops across.
 */
export function chooseForRendezvous(self: PeerId, candidates: readonly PeerId[]): PeerId[] {
  const after = Math.max(
    0,
    candidates.findIndex((peer) => peer > self),
  )
  const clockwise = [...candidates.slice(after), ...candidates.slice(0, after)]
  const distance = (peer: PeerId): number => ((positionOf(peer) - positionOf(self)) >>> 0) / 2 ** 32
  const fingers = FINGER_FRACTIONS.flatMap((fraction) => clockwise.find((peer) => distance(peer) >= fraction) ?? [])
  return [...new Set([...clockwise.slice(0, SUCCESSORS), ...fingers])]
}
