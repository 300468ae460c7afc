import type { ReactNode } from 'react'
import type { MemberInfo } from '../../app/peer/types.js'
import { clip, counted } from '../common/format.js'

const RING_RADIUS = 62
const EDGE_RADIUS = 122
/** With more members than this the names would overlap, and show on hover only. */
const MAX_LABELLED = 14

interface Point {
  x: number
  y: number
}

function pointAt(turns: number, radius: number): Point {
  return { x: radius * Math.sin(2 * Math.PI * turns), y: -radius * Math.cos(2 * Math.PI * turns) }
}

/** Outside the ring, so that no name lies across it. Edge peers are too near the picture's border for that. */
function labelPlace({ x, y }: Point, isEdge: boolean): Point & { textAnchor: 'start' | 'middle' | 'end' } {
  if (isEdge || Math.abs(x) < RING_RADIUS / 4) return { x: 0, y: y < -1 ? -15 : 24, textAnchor: 'middle' }
  return { x: Math.sign(x) * 13, y: y < 0 ? -4 : 14, textAnchor: x > 0 ? 'start' : 'end' }
}

/** Rendezvous peers on their ring, and around it the edge peers, each tied to those that it holds leases with. */
export function RingPicture({ members }: { members: readonly MemberInfo[] }): ReactNode {
  const ring = members.filter(({ role }) => role === 'rendezvous').sort((a, b) => a.peer.localeCompare(b.peer))
  const placeOf = ({ via = [] }: MemberInfo): number => ring.findIndex(({ peer }) => via.includes(peer))
  const edges = members
    .filter(({ role }) => role === 'edge')
    .sort((a, b) => placeOf(a) - placeOf(b) || a.peer.localeCompare(b.peer))
  const offset = 0.5 / Math.max(2, ring.length, edges.length)
  const points = new Map([
    ...ring.map(({ peer }, at) => [peer, pointAt(at / ring.length, RING_RADIUS)] as const),
    ...edges.map(({ peer }, at) => [peer, pointAt(offset + at / edges.length, EDGE_RADIUS)] as const),
  ])
  const at = (peer: string): Point => points.get(peer) ?? { x: 0, y: 0 }
  return (
    <figure className="ring">
      <svg
        viewBox="-180 -152 360 304"
        role="img"
        aria-label={`${counted(ring.length, 'rendezvous peer')} and ${counted(edges.length, 'edge peer')}`}
      >
        <circle className="track" r={RING_RADIUS} />
        {edges.flatMap(({ peer, via = [] }) =>
          via
            .filter((other) => points.has(other))
            .map((other) => (
              <line key={peer + other} x1={at(peer).x} y1={at(peer).y} x2={at(other).x} y2={at(other).y} />
            )),
        )}
        {members.map(({ peer, name, role, self }) => {
          const { x, y } = at(peer)
          const label = self ? 'You' : name || peer.slice(0, 6)
          return (
            <g key={peer} className={role} data-self={self || undefined} transform={`translate(${x} ${y})`}>
              <title>{label}</title>
              <circle r={role === 'edge' ? 6 : 9} />
              {(self || members.length <= MAX_LABELLED) && (
                <text {...labelPlace(at(peer), role === 'edge')}>{clip(label, 16)}</text>
              )}
            </g>
          )
        })}
      </svg>
      <figcaption className="quiet">
        Rendezvous peers form the ring that keeps the group together. Edge peers link to two of them.
      </figcaption>
    </figure>
  )
}
