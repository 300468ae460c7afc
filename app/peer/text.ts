import { XShareError } from '../errors.js'

/** One line without control characters, of at most `maxLength` UTF-16 units. */
export function oneLine(text: string, maxLength: number): string {
  const line = text
    .trimStart()
    .slice(0, 20 * maxLength)
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .toWellFormed()
  return line.length <= maxLength ? line : `${line.slice(0, maxLength - 1).replace(/[\uD800-\uDBFF]$/, '')}…`
}

/** Checks a name that the user chose. */
export function requireName(name: string, what: string, maxLength: number): string {
  const line = oneLine(name, Infinity).normalize('NFC')
  if (line !== '' && line.length <= maxLength) return line
  throw new XShareError('USAGE', `${what} needs 1 to ${maxLength} characters`)
}

/** The one thing that a reference picks out. `listing` is the command that shows them all. */
export function theOnly<T>(candidates: readonly T[], what: string, reference: string, listing: string): T {
  const [only] = candidates
  const shown = `"${oneLine(reference, 80)}"`
  if (only === undefined) throw new XShareError('NOT_FOUND', `there is no ${what} ${shown}; see "xshare ${listing}"`)
  if (candidates.length === 1) return only
  throw new XShareError('AMBIGUOUS', `${shown} fits more than one ${what}; give its full id from "xshare ${listing}"`)
}
