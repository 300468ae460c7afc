import { levenshtein } from '../libraries.js'

/** The candidate that `word` is most likely a slip for, if any is close. */
export function closestTo(word: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined
  let least = word.length <= 3 ? 2 : 3
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= least) continue
    const edits = levenshtein().distance(word.toLowerCase(), candidate.toLowerCase())
    if (edits < least) {
      least = edits
      best = candidate
    }
  }
  return best
}
