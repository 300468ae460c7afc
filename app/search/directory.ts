import type { PeerId } from '../../protocols/endpoint/transport.js'
import { noAnswer } from '../../protocols/errors.js'
import type { HolderCalls } from '../../protocols/rendezvous/holder-calls.js'
import { DIRECTORY } from './holder.js'
import { bucketKey, bucketOf, hasBucket, type Listing, type Manifest } from './segment.js'

export interface Segment extends Manifest {
  readonly id: string
  readonly version: number
  readonly stamp: number
  readonly sender: PeerId
}

/** `absent` when the segment lacks the term, and `unknown` when no holder could say. */
type Entry = Listing | 'absent' | 'unknown'

/** What each segment has of one term. */
export type Directory = ReadonlyMap<Segment, Entry>

/** Asks one holder after another, until every segment that should be in the term's bucket has been seen there. */
export async function directoryOf(term: string, segments: readonly Segment[], calls: HolderCalls): Promise<Directory> {
  const bucket = bucketOf(term)
  const key = bucketKey(bucket)
  const entries = new Map(
    segments.map((segment): [Segment, Entry] => [segment, hasBucket(segment, bucket) ? 'unknown' : 'absent']),
  )
  for (const holder of calls.holdersOf(key)) {
    const unknown = segments.filter((segment) => entries.get(segment) === 'unknown')
    if (unknown.length === 0) break
    const rows = (await calls.ask(holder, DIRECTORY, { key, term }).catch(noAnswer)) ?? []
    const byStamp = new Map<number, Entry>()
    for (const { stamp, listing } of rows) byStamp.set(stamp, byStamp.has(stamp) ? 'unknown' : (listing ?? 'absent'))
    for (const segment of unknown) entries.set(segment, byStamp.get(segment.stamp) ?? 'unknown')
  }
  return entries
}

/** False when the blocks' conditions alone show that no document in the segment has all the terms. */
export function mayHaveAll(segment: Segment, directories: readonly Directory[]): boolean {
  const entries = directories.map((directory) => directory.get(segment))
  const listings = entries.filter((entry) => typeof entry === 'object')
  return (
    !entries.includes('absent') &&
    Math.max(...listings.map(({ first }) => first)) <= Math.min(...listings.map(({ last }) => last))
  )
}

export function postingsIn(segment: Segment, directory: Directory): number {
  const entry = directory.get(segment)
  return typeof entry === 'object' ? entry.count : 0
}
