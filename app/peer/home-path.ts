import { homedir } from 'node:os'
import { join, resolve } from 'node:path'

/** The folder given, else `XSHARE_HOME`, else `.xshare` in the user's own. */
export function resolveHome(home?: string): string {
  return resolve(home || process.env.XSHARE_HOME || join(homedir(), '.xshare'))
}
