import { BLOCK_BYTES } from '../search/segment.js'

/** What tests and benchmarks vary, to reach a limit sooner or to measure what an algorithm gains. */
export interface Tuning {
  /** Posting lists longer than this are partitioned across peers. */
  readonly blockBytes: number
  /** The most documents that one search reads. */
  readonly maxCandidates: number
}

export const DEFAULT_TUNING: Tuning = { blockBytes: BLOCK_BYTES, maxCandidates: 50_000 }
