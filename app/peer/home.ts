import { closeSync, mkdirSync, openSync } from 'node:fs'
import { join } from 'node:path'
import { messageOf, XShareError } from '../errors.js'
import { Database } from '../store/database.js'
import { Store } from '../store/store.js'

/** Throws `HOME_BUSY` while another process has it. `release` also closes the store. */
export function claimHome(home: string): { store: Store; release(): void } {
  const storePath = join(home, 'xshare.db')
  try {
    mkdirSync(home, { recursive: true, mode: 0o700 })
  } catch (error) {
    throw new XShareError('STORE_FAILED', `cannot use ${home} as a home folder: ${messageOf(error)}`)
  }
  // An open SQLite transaction is a portable lock that the system releases however the process ends.
  const lock = new Database(join(home, 'lock'))
  try {
    lock.execute('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE')
    // The store holds the key and the groups' secrets. SQLite gives its side files the same permissions.
    closeSync(openSync(storePath, 'a', 0o600))
    const store = new Store(storePath)
    return {
      store,
      release(): void {
        store.close()
        lock.close()
      },
    }
  } catch (error) {
    lock.close()
    if (!(error instanceof XShareError))
      throw new XShareError('STORE_FAILED', `cannot open the store: ${messageOf(error)}`)
    throw error.code === 'HOME_BUSY' ? new XShareError('HOME_BUSY', `another XShare process is using ${home}`) : error
  }
}
