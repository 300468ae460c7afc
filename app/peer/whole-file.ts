import { randomBytes } from 'node:crypto'
import { open, rename, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'

/** Has `fill` write a hidden draft, which takes the file's place only once it is complete and on disk. */
export async function writeWhole(file: string, fill: (draft: string) => Promise<unknown>): Promise<void> {
  const draft = join(dirname(file), `.xshare-${randomBytes(8).toString('hex')}.tmp`)
  try {
    await fill(draft)
    await sync(draft, 'r+')
    await rename(draft, file)
  } finally {
    await rm(draft, { force: true })
  }
  // Windows cannot open a folder.
  if (process.platform !== 'win32') await sync(dirname(file), 'r')
}

async function sync(path: string, flags: string): Promise<void> {
  const handle = await open(path, flags)
  await handle.sync().finally(() => handle.close())
}
