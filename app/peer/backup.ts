import { existsSync } from 'node:fs'
import { chmod, copyFile, rename, stat, writeFile } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { messageOf, XShareError } from '../errors.js'
import { Database } from '../store/database.js'
import { requireReadable } from '../store/schema.js'
import { lockHome, storePathIn } from './home.js'
import type { BackupInfo } from './types.js'
import { writeWhole } from './whole-file.js'

/** Copies the store as it is at one moment, while the peer goes on working. It never overwrites a file. */
export async function backUp(database: Database, path: string): Promise<BackupInfo> {
  const file = resolve(path)
  if (existsSync(file)) throw new XShareError('USAGE', `${file} is there already; give a new name`)
  await writeWhole(file, async (draft) => {
    await writeFile(draft, '', { flag: 'wx', mode: 0o600 })
    await database.copyTo(draft)
    requireSound(draft, 'the store')
  }).catch(failure(`cannot write a backup in ${dirname(file)}`))
  return { file, size: (await stat(file)).size }
}

/** Makes a backup the home's store. One that was there is set aside, not deleted. */
export async function restore(path: string, home: string, replace: boolean): Promise<BackupInfo> {
  const file = resolve(path)
  if (!existsSync(file)) throw new XShareError('FILE_UNREADABLE', `there is no backup ${file}`)
  const unlock = lockHome(home)
  try {
    const storePath = storePathIn(home)
    const replaced = existsSync(storePath) ? `${storePath}.replaced-${Date.now()}` : undefined
    if (replaced && !replace) throw new XShareError('USAGE', `${home} has a store already; --replace sets that aside`)
    await writeWhole(storePath, async (draft) => {
      await writeFile(draft, '', { flag: 'wx', mode: 0o600 })
      await copyFile(file, draft)
      await chmod(draft, 0o600)
      requireSound(draft, file)
      // A log that was left behind belongs to the old store, and would damage the new one.
      for (const suffix of ['-wal', '-shm', ''].filter((each) => existsSync(storePath + each)))
        await rename(storePath + suffix, (replaced ?? `${storePath}.stray`) + suffix)
    }).catch(failure(`cannot restore into ${home}`))
    return { file, size: (await stat(storePath)).size, ...(replaced && { replaced }) }
  } finally {
    unlock()
  }
}

function requireSound(path: string, what: string): void {
  const database = new Database(path)
  try {
    // This also makes it one file, with no log beside it.
    database.execute('PRAGMA journal_mode = DELETE')
    requireReadable(database)
    const [verdict] = database.column<string>('PRAGMA quick_check(1)')
    if (verdict !== 'ok' || !database.get("SELECT 1 FROM settings WHERE name = 'seed'")) throw new Error(verdict)
  } catch (error) {
    if (error instanceof XShareError && error.code === 'STORE_TOO_NEW') throw error
    throw new XShareError('STORE_FAILED', `${what} is damaged, or is not a store of XShare's; nothing was changed`)
  } finally {
    database.close()
  }
}

function failure(what: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof XShareError ? error : new XShareError('STORE_FAILED', `${what}: ${messageOf(error)}`)
  }
}
