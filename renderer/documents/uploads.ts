import { messageOf } from '../../app/errors.js'
import { DECLARATION_BYTES, declaresXml, XML_FILE_NAME } from '../../app/xml/file-names.js'
import { documentTooLarge, MAX_DOCUMENT_BYTES } from '../../app/xml/limits.js'
import { api } from '../api/api.js'
import { Cell } from '../common/cell.js'
import { base64Of } from '../common/files.js'

/** Each batch costs the peer one sync to disk. */
const BATCH_FILES = 100
const BATCH_BYTES = 2 * 1024 * 1024

export interface Outcome {
  id: number
  file: string
  state: 'shared' | 'known' | 'failed'
  /** Its warnings, or its error. */
  remarks: string[]
}

/** Files that wait for the user to say which group they are for. */
export const awaitingGroup = new Cell<readonly File[] | undefined>(undefined)
export const progress = new Cell<{ total: number; outcomes: readonly Outcome[] } | undefined>(undefined)
let queue: Promise<void> = Promise.resolve()

/** Whether a file that was found in a folder is one to share. */
export async function isXmlFile(file: File): Promise<boolean> {
  if (/(?:^|\/)\./.test(file.webkitRelativePath.replace(/^[^/]*/, '') || file.name)) return false
  const head = (): Promise<ArrayBuffer> =>
    file
      .slice(0, DECLARATION_BYTES)
      .arrayBuffer()
      .catch(() => new ArrayBuffer(0))
  return XML_FILE_NAME.test(file.name) || declaresXml(new Uint8Array(await head()))
}

/** Without a group, asks for one. */
export function shareFiles(files: readonly File[], group: string | undefined): void {
  if (group === undefined) {
    awaitingGroup.set(files)
    return
  }
  const earlier = progress.value && progress.value.outcomes.length < progress.value.total ? progress.value : undefined
  progress.set({ total: (earlier?.total ?? 0) + files.length, outcomes: earlier?.outcomes ?? [] })
  queue = queue.then(() => upload(files, group))
}

function record(outcomes: readonly Omit<Outcome, 'id'>[]): void {
  const { total = 0, outcomes: earlier = [] } = progress.value ?? {}
  progress.set({ total, outcomes: [...earlier, ...outcomes.map((each, at) => ({ ...each, id: earlier.length + at }))] })
}

function failed(file: string, error: unknown): Omit<Outcome, 'id'> {
  return { file, state: 'failed', remarks: [messageOf(error)] }
}

async function upload(files: readonly File[], group: string): Promise<void> {
  let batch: { file: string; xml: string }[] = []
  let bytes = 0
  const send = async (): Promise<void> => {
    const outcomes = await api.share(group, batch).then(
      (results) =>
        results.map(({ file = '', ...result }): Omit<Outcome, 'id'> => {
          if ('error' in result) return failed(file, result.error.message)
          return { file, state: result.added ? 'shared' : 'known', remarks: result.warnings }
        }),
      (error: unknown) => batch.map(({ file }) => failed(file, error)),
    )
    record(outcomes)
    batch = []
    bytes = 0
  }
  for (const file of files) {
    if (batch.length === BATCH_FILES || (batch.length > 0 && bytes + file.size > BATCH_BYTES)) await send()
    try {
      if (file.size > MAX_DOCUMENT_BYTES) throw documentTooLarge()
      batch.push({ file: file.name, xml: await base64Of(file) })
      bytes += file.size
    } catch (error) {
      record([failed(file.name, error)])
    }
  }
  if (batch.length > 0) await send()
}
