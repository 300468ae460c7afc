import { EXECUTIONS, type Execution } from '../delivery/sharded/runner.js'
import { XShareError } from '../errors.js'
import { BLOCK_BYTES } from '../search/segment.js'

const MAX_FRAGMENT_DEPTH = 4

/** The algorithms' parameters. Users can set the first three; tests vary the others to reach a limit sooner. */
export interface Tuning {
  readonly imperfectDegree: number
  readonly execution: Execution
  readonly fragmentDepth: number
  /** The visits a second to one fragment of the automaton, above which more peers share them. */
  readonly hotVisits: number
  /** Posting lists longer than this are partitioned across peers. */
  readonly blockBytes: number
  /** The most documents that one search reads. */
  readonly maxCandidates: number
}

export const DEFAULT_TUNING: Tuning = {
  imperfectDegree: 0.1,
  execution: 'recursive',
  fragmentDepth: 1,
  hotVisits: 20,
  blockBytes: BLOCK_BYTES,
  maxCandidates: 50_000,
}

export function tuningOf({
  imperfectDegree = DEFAULT_TUNING.imperfectDegree,
  execution = DEFAULT_TUNING.execution,
  fragmentDepth = DEFAULT_TUNING.fragmentDepth,
}: Partial<Tuning> = {}): Tuning {
  if (!(imperfectDegree >= 0 && imperfectDegree < 1))
    throw new XShareError('USAGE', 'the imperfect degree must be from 0 to below 1')
  if (!EXECUTIONS.includes(execution))
    throw new XShareError('USAGE', `the execution must be ${EXECUTIONS.join(' or ')}`)
  if (!Number.isInteger(fragmentDepth) || fragmentDepth < 0 || fragmentDepth > MAX_FRAGMENT_DEPTH)
    throw new XShareError('USAGE', `the fragment depth must be a whole number from 0 to ${MAX_FRAGMENT_DEPTH}`)
  return { ...DEFAULT_TUNING, imperfectDegree, execution, fragmentDepth }
}
