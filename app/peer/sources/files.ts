import { createReadStream } from 'node:fs'
import { open, readdir, readFile, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { attempt, messageOf, XShareError } from '../../errors.js'
import { requireEncoding } from '../../xml/encoding/decoder.js'
import { DECLARATION_BYTES, declaresXml, XML_FILE_NAME } from '../../xml/file-names.js'
import { documentBytes } from '../../xml/gzip.js'
import { documentTooLarge, MAX_DOCUMENT_BYTES } from '../../xml/limits.js'
import type { NameOptions } from '../../xpath/names.js'
import type { RecordSelector } from '../../xpath/record-selector.js'

/** The path that means standard input. */
export const STANDARD_INPUT = '-'
const READ_CHUNK_BYTES = 256 * 1024

export interface FileOptions extends NameOptions {
  /** An XPath. Each element that it selects becomes a document of its own, and the file may be of any size. */
  split?: string
  /** Read the bytes in this encoding, whatever they say. */
  encoding?: string
}

export interface FileDocument {
  file: string
  /** Its place among the records that the file was split into, from 1. */
  record?: number
  /** Unpacked, if the file was gzipped. */
  xml: Uint8Array
  /** Set when `xml` has to be read in this encoding. */
  encoding?: string
  /** What splitting had to repair or guess since the record before. */
  warnings: string[]
}

export interface FileFailure {
  file: string
  record?: number
  error: XShareError
}

/** The documents in files and folders, in order of name. One that cannot be read gives its error in its place. */
export async function* readFiles(
  paths: readonly string[],
  options: FileOptions = {},
): AsyncGenerator<FileDocument | FileFailure> {
  const { split, encoding } = options
  if (encoding !== undefined) requireEncoding(encoding)
  const selector =
    split === undefined
      ? undefined
      : new (await import('../../xpath/record-selector.js')).RecordSelector(split, options)
  for (const path of paths) {
    for await (const file of expand(path)) {
      if (typeof file !== 'string') yield file
      else if (selector) yield* splitFile(file, selector, options)
      else {
        const xml = await readWhole(file).catch(unreadable)
        yield xml instanceof XShareError ? { file, error: xml } : { file, xml, encoding, warnings: [] }
      }
    }
  }
}

async function* splitFile(
  file: string,
  selector: RecordSelector,
  options: FileOptions,
): AsyncGenerator<FileDocument | FileFailure> {
  const { splitStream } = await import('./split.js')
  try {
    for await (const record of splitStream(streamOf(file), selector, options)) yield { file, ...record }
  } catch (error) {
    yield { file, error: unreadable(error) }
  }
}

function streamOf(file: string): AsyncIterable<Buffer> {
  return file === STANDARD_INPUT ? process.stdin : createReadStream(file, { highWaterMark: READ_CHUNK_BYTES })
}

export async function readWhole(file: string): Promise<Uint8Array | XShareError> {
  const info = file === STANDARD_INPUT ? undefined : await stat(file)
  if (info && info.size > MAX_DOCUMENT_BYTES) return documentTooLarge()
  const bytes = info?.isFile() ? await readFile(file) : await readToLimit(streamOf(file))
  return attempt(() => documentBytes(bytes))
}

/** Stops one chunk past the limit, since a pipe does not say how much is coming. */
async function readToLimit(stream: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = []
  let size = 0
  for await (const chunk of stream) {
    chunks.push(chunk)
    size += chunk.length
    if (size > MAX_DOCUMENT_BYTES) break
  }
  return Buffer.concat(chunks)
}

async function* expand(path: string): AsyncGenerator<string | FileFailure> {
  const isFolder = path !== STANDARD_INPUT && (await stat(path).catch(() => undefined))?.isDirectory()
  if (!isFolder) {
    yield path
    return
  }
  let isEmpty = true
  for await (const found of walk(path)) {
    isEmpty = false
    yield found
  }
  if (isEmpty) yield { file: path, error: new XShareError('FILE_UNREADABLE', 'the folder holds no XML files') }
}

/** Leaves out hidden entries, and does not follow links to folders, which could loop. */
export async function* walk(folder: string): AsyncGenerator<string | FileFailure> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(unreadable)
  if (entries instanceof XShareError) {
    yield { file: folder, error: entries }
    return
  }
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name)
    if (entry.name.startsWith('.')) continue
    if (entry.isDirectory()) yield* walk(path)
    else if (entry.isFile() ? await isXmlFile(path) : XML_FILE_NAME.test(path)) yield path
  }
}

export async function isXmlFile(path: string): Promise<boolean> {
  if (XML_FILE_NAME.test(path)) return true
  const handle = await open(path).catch(() => undefined)
  try {
    const head = await handle?.read(Buffer.alloc(DECLARATION_BYTES), 0, DECLARATION_BYTES, 0)
    return head !== undefined && declaresXml(head.buffer)
  } finally {
    await handle?.close()
  }
}

const FILE_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'you have no permission to read it',
  EISDIR: 'it is a folder, not a file',
}

export function unreadable(error: unknown): XShareError {
  if (error instanceof XShareError) return error
  if (!(error instanceof Error && 'code' in error)) throw error
  return new XShareError('FILE_UNREADABLE', FILE_FAULTS[String(error.code)] ?? messageOf(error))
}
