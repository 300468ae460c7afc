import { chmodSync, closeSync, mkdirSync, openSync } from 'node:fs'
import { join } from 'node:path'
import { messageOf, XShareError } from '../errors.js'
import { Database } from '../store/database.js'
import { Store } from '../store/store.js'

export function storePathIn(home: string): string {
  return join(home, 'xshare.db')
}

/** Throws `HOME_BUSY` while another process has it. Gives the function that lets it go. */
export function lockHome(home: string): () => void {
  try {
    mkdirSync(home, { recursive: true, mode: 0o700 })
  } catch (error) {
    throw new XShareError('STORE_FAILED', `cannot use ${home} as a home folder: ${messageOf(error)}`)
  }
  // An open SQLite transaction is a portable lock that the system releases however the process ends.
  const lock = new Database(join(home, 'lock'))
  try {
    lock.execute('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE')
  } catch (error) {
    lock.close()
    const isBusy = error instanceof XShareError && error.code === 'HOME_BUSY'
    throw isBusy ? new XShareError('HOME_BUSY', `another XShare process is using ${home}`) : error
  }
  return () => lock.close()
}

/** Locks the home and opens its store. `release` undoes both. */
export function claimHome(home: string): { store: Store; release(): void } {
  const unlock = lockHome(home)
  const path = storePathIn(home)
  try {
    // The store holds the key and the groups' secrets. SQLite gives its side files the same permissions.
    closeSync(openSync(path, 'a', 0o600))
    chmodSync(path, 0o600)
    const store = new Store(path)
    return {
      store,
      release(): void {
        store.close()
        unlock()
      },
    }
  } catch (error) {
    unlock()
    throw error instanceof XShareError
      ? error
      : new XShareError('STORE_FAILED', `cannot open the store: ${messageOf(error)}`)
  }
}
