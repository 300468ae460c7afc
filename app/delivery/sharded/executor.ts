import { append, batches, remember } from '../../../protocols/collections.js'
import type { PeerId } from '../../../protocols/endpoint/transport.js'
import { within } from '../../../protocols/job.js'
import { BATCH_BYTES } from '../../../protocols/resolver/query.js'
import * as wire from '../../../protocols/wire.js'
import { excerptOf, type Outline } from '../paths/outline.js'
import type { Exit } from './compiled.js'
import type { Fabric } from './fabric.js'
import { Lanes } from './lanes.js'
import {
  type Leg,
  MAX_HOPS,
  MAX_VISITS_PER_LEG,
  type Receipt,
  type Report,
  type Target,
  type Visit,
  visitCodec,
} from './messages.js'
import { Shelf } from './shelf.js'
import { Tally } from './tally.js'

/** Each peer waits a little less than the one before it, so that a cut is reported by the peer next to it. */
const BUDGET_PASSED_ON = 0.9
/** How long a peer that did not answer is avoided, and a hot fragment's width is believed. */
const MEMORY_MS = 30_000
const MAX_REMEMBERED = 10_000

export interface Errand extends Pick<Leg, 'outline' | 'isRecursive' | 'hops' | 'budget'> {
  readonly tally: Tally
  /** Whether to pass over copies of hot fragments, which may be a little behind. */
  readonly isUrgent?: boolean
}

/** One peer's part in runs of the distributed automaton: it visits fragments, and takes visits to its own. */
export class Executor {
  readonly shelf: Shelf
  readonly #fabric: Fabric
  readonly #lanes: Lanes
  readonly #suspectUntil = new Map<PeerId, number>()
  readonly #widths = new Map<string, { width: number; until: number }>()

  constructor(fabric: Fabric) {
    this.shelf = new Shelf(fabric)
    this.#fabric = fabric
    this.#lanes = new Lanes(fabric)
  }

  /** A recursive leg is answered once all that follows from it has been, so the first answer ends the run. */
  async serve({ outline, visits, isRecursive, hops, budget }: Leg): Promise<Report | undefined> {
    const tally = new Tally()
    const exits: (Target & Exit)[] = []
    const opened = await Promise.all(visits.map(async (visit) => ({ visit, ...(await this.shelf.open(visit)) })))
    const receipts = opened.map(({ visit, fragment, width }): Receipt => {
      const onward = Array.from(fragment.run(outline, visit.contexts, tally), ([exit, contexts]) => ({
        ...exit,
        contexts,
      }))
      if (isRecursive) for (const exit of onward) exits.push(exit)
      return {
        width,
        census: fragment.digest === visit.digest ? undefined : fragment.census,
        onward: isRecursive ? [] : onward,
      }
    })
    const further = await this.visit(exits, { outline, tally, isRecursive, hops: hops + 1, budget })
    for (const exit of exits) {
      const receipt = further.get(exit)
      if (receipt && !receipt.census) continue
      const found = new Map(receipt?.census?.signatures.map(({ member, stamp }) => [member, stamp]))
      for (const { member, stamp } of exit.signatures) if (found.get(member) !== stamp) tally.doubted.add(member)
    }
    const { findings } = tally
    return findings && { ...findings, receipts }
  }

  /** Visits fragments with one message to each peer, and tallies what they find. Those that did not answer are left out. */
  async visit(targets: readonly Target[], errand: Errand): Promise<Map<Target, Receipt>> {
    const receipts = new Map<Target, Receipt>()
    const byPeer = new Map<PeerId, (Visit & { target: Target })[]>()
    for (const target of errand.hops > MAX_HOPS ? [] : targets) {
      const { peer, width } = this.#choose(target.key, errand.isUrgent ?? false)
      if (peer)
        append(byPeer, peer, { key: target.key, contexts: target.contexts, digest: target.digest, width, target })
    }
    const weigh = (visit: Visit): number => Math.max(wire.sizeOf(visitCodec, visit), BATCH_BYTES / MAX_VISITS_PER_LEG)
    const legs = [...byPeer].flatMap(([peer, all]) =>
      Array.from(batches(all, BATCH_BYTES, weigh), (visits) => ({ peer, visits })),
    )
    await Promise.all(legs.map(({ peer, visits }) => this.#travel(peer, visits, errand, receipts)))
    errand.tally.isCut ||= receipts.size < targets.length
    return receipts
  }

  async #travel(
    peer: PeerId,
    visits: readonly (Visit & { target: Target })[],
    { outline, tally, isRecursive, hops, budget }: Errand,
    receipts: Map<Target, Receipt>,
  ): Promise<void> {
    const { self, environment } = this.#fabric
    const { clock } = environment
    const { excerpt, placeOf, nodeAt } = excerptFor(
      outline,
      visits.map(({ target }) => target),
    )
    const leg: Leg = {
      outline: excerpt,
      visits: visits.map(({ key, contexts, digest, width }) => ({
        key,
        contexts: contexts.map(placeOf),
        digest,
        width,
      })),
      isRecursive,
      hops,
      budget: Math.floor(budget * BUDGET_PASSED_ON),
    }
    const report = await (peer === self ? this.serve(leg) : within(this.#lanes.send(peer, leg), budget, clock))
    const until = clock.elapsed() + MEMORY_MS
    if (report?.receipts.length !== visits.length) {
      remember(this.#suspectUntil, peer, until, MAX_REMEMBERED)
      return
    }
    tally.add(report)
    for (const [at, { key, target }] of visits.entries()) {
      const { width = 1, census, onward = [] } = report.receipts[at] ?? {}
      if (width > 1) remember(this.#widths, key, { width, until }, MAX_REMEMBERED)
      else this.#widths.delete(key)
      receipts.set(target, {
        width,
        census,
        onward: onward.map((next) => ({ ...next, contexts: next.contexts.map(nodeAt) })),
      })
    }
  }

  /** The fragment's owner, or while it is hot, any of the peers around that. */
  #choose(key: string, isUrgent: boolean): { peer: PeerId | undefined; width: number } {
    const { clock, random } = this.#fabric.environment
    const now = clock.elapsed()
    const heard = this.#widths.get(key)
    const wanted = heard && heard.until > now && !isUrgent ? heard.width : 1
    const around = this.#fabric.ring().around(key, Math.max(1, Math.floor(wanted / 2)))
    const sound = around.filter((peer) => (this.#suspectUntil.get(peer) ?? 0) <= now)
    const choices = sound.length > 0 ? sound.slice(0, wanted) : around
    return {
      peer: choices[choices.length > 1 ? Math.floor(random.fraction() * choices.length) : 0],
      width: Math.min(wanted, choices.length),
    }
  }
}

function excerptFor(outline: Outline, targets: readonly Target[]): ReturnType<typeof excerptOf> {
  return excerptOf(
    outline,
    targets.flatMap(({ contexts }) => contexts),
    targets.reduce((all, { wants }) => all | wants, 0),
  )
}
