import { isLogRecord, readVerified } from '../../../protocols/discovery/advertisement.js'
import { readRecords } from '../../../protocols/discovery/logs/follower.js'
import { authorOf, type LogId, RECORDS_PER_REQUEST } from '../../../protocols/discovery/logs/log.js'
import { Job } from '../../../protocols/job.js'
import type { SifterParts } from './courier.js'

const FIRST_DELAY_MS = 1000
const LONGEST_DELAY_MS = 2 * 60_000

/**
 * Goes after documents whose records are here: those that no neighbour could supply, and those that this peer skipped
 * before it became their keeper. In broadcast the neighbours have everything, so the log exchange alone suffices.
 */
export class Mender {
  readonly #parts: SifterParts
  readonly #job: Job
  #delay = FIRST_DELAY_MS
  #isStopped = false

  constructor(parts: SifterParts) {
    const { view, leases } = parts.network.rendezvous
    this.#parts = parts
    this.#job = new Job(parts.context.environment, 'fetch missing documents', () => this.#mend())
    view.changed.on(() => this.wake())
    leases.changed.on(() => this.wake())
  }

  wake(): void {
    this.#delay = FIRST_DELAY_MS
    this.#job.soon(FIRST_DELAY_MS)
  }

  stop(): void {
    this.#isStopped = true
    this.#job.stop()
  }

  async #mend(): Promise<number | undefined> {
    const { logs, keepers, network } = this.#parts
    if (network.rendezvous.neighbours.size === 0) return undefined
    let isLacking = false
    for (const log of logs.withGaps()) {
      if (this.#isStopped) return undefined
      if (!(await this.#fill(log, keepers.keepsFor(authorOf(log))))) isLacking = true
    }
    this.#delay = Math.min(LONGEST_DELAY_MS, 2 * this.#delay)
    return isLacking ? this.#delay : undefined
  }

  /** Says whether nothing is lacking now. */
  async #fill(log: LogId, withSkipped: boolean): Promise<boolean> {
    const { logs, reader, network } = this.#parts
    for (let after = 0; !this.#isStopped; ) {
      const gap = logs.gapAfter(log, after, withSkipped)
      if (!gap) return logs.gapAfter(log, 0, withSkipped) === undefined
      const stretch = logs.read(log, gap.from, Math.min(RECORDS_PER_REQUEST, gap.to - gap.from + 1))
      const records = stretch.records.flatMap(({ record: bytes, age }) => {
        const record = readVerified(bytes)
        return isLogRecord(record) ? { record, age } : []
      })
      after = (await readRecords(reader, { log, from: gap.from, records, skippedAge: 0 }, {})) ?? gap.to
      network.logs.announce(log)
    }
    return false
  }
}
