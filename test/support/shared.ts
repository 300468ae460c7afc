import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'

/** Outside data (public documents, conformance cases, the NITF workload). Cases that need it are skipped without it. */
export const hasShared = Boolean(process.env.XSHARE_SHARED)

export const sharedPath = (...parts) => resolve(process.env.XSHARE_SHARED ?? '.', ...parts)
export const sharedLines = (path) => readFileSync(sharedPath(path), 'utf8').trimEnd().split('\n')
export const sharedFiles = (folder) =>
  readdirSync(sharedPath(folder), { recursive: true })
    .filter((name) => name.endsWith('.xml'))
    .sort()
    .map((name) => join(sharedPath(folder), name))

export const shortHash = (text) => createHash('sha1').update(text).digest('hex').slice(0, 12)
