import { firstBatch } from '../../../protocols/collections.js'
import type { PeerId } from '../../../protocols/endpoint/transport.js'
import { noAnswer } from '../../../protocols/errors.js'
import { BATCH_BYTES } from '../../../protocols/resolver/query.js'
import * as wire from '../../../protocols/wire.js'
import type { Fabric } from './fabric.js'
import { type Leg, legCodec, MAX_LEGS_PER_MESSAGE, type Report } from './messages.js'

/** Times `MAX_HOPS`, this must stay well below what a link lets be in flight. */
const MESSAGES_PER_LANE = 2
const MAX_WAITING = 4096

interface Waiting {
  readonly leg: Leg
  readonly weight: number
  readonly expiresAt: number
  resolve(report: Report | undefined): void
  reject(error: unknown): void
}

/**
 * Sends legs to peers. A leg is answered only when those after it are, so if early ones could fill a link, the later
 * would wait for ever. Each hop therefore has a lane of its own, and the legs that queue up in it travel together.
 */
export class Lanes {
  readonly #fabric: Fabric
  readonly #lanes = new Map<string, { waiting: Waiting[]; inFlight: number }>()

  constructor(fabric: Fabric) {
    this.#fabric = fabric
  }

  send(peer: PeerId, leg: Leg): Promise<Report | undefined> {
    const name = `${leg.hops} ${peer}`
    const lane = this.#lanes.get(name) ?? { waiting: [], inFlight: 0 }
    const { clock } = this.#fabric.environment
    this.#lanes.set(name, lane)

    const drive = async (): Promise<void> => {
      for (lane.inFlight++; lane.waiting.length > 0; ) {
        const batch = lane.waiting.splice(0, firstBatch(lane.waiting, BATCH_BYTES, ({ weight }) => weight).length)
        const live = batch.filter(({ expiresAt }) => expiresAt > clock.elapsed())
        try {
          const legs = live.map((each) => each.leg)
          const reports = legs.length > 0 ? await this.#fabric.send(peer, legs).catch(noAnswer) : []
          for (const each of batch) each.resolve(reports?.[live.indexOf(each)])
        } catch (error) {
          for (const each of batch) each.reject(error)
        }
      }
      if (--lane.inFlight === 0) this.#lanes.delete(name)
    }
    if (lane.waiting.length === MAX_WAITING) return Promise.resolve(undefined)
    return new Promise((resolve, reject) => {
      const isFree = lane.inFlight < MESSAGES_PER_LANE
      const weight = isFree ? BATCH_BYTES : Math.max(wire.sizeOf(legCodec, leg), BATCH_BYTES / MAX_LEGS_PER_MESSAGE)
      lane.waiting.push({ leg, weight, expiresAt: clock.elapsed() + leg.budget, resolve, reject })
      if (isFree) void drive()
    })
  }
}
