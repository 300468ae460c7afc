import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { attribute, escapeText } from '../../xml/serialize.js'
import type { Row } from '../../xpath/ret.js'
import type { Notification } from '../types.js'
import { writeWhole } from '../whole-file.js'

/** At up to four bytes each, this stays within every file system's limit. */
const MAX_TITLE_CHARACTERS = 48
const ID_DIGITS = 16

/** A notification's rows as one document. It has nothing that varies, so saving it from itself would change nothing. */
export function retDocument(rows: readonly Row[]): Uint8Array {
  const lines = rows.map(({ xml, fields }) => {
    if (!fields) return xml.startsWith('<') ? xml : `<row>${xml}</row>`
    const values = Object.entries(fields).flatMap(([name, all]) =>
      all.map((value) => `<field${attribute('name', name)}>${escapeText(value)}</field>`),
    )
    return `<row>${values.join('')}</row>`
  })
  return Buffer.from(['<?xml version="1.0" encoding="UTF-8"?>', '<ret>', ...lines, '</ret>', ''].join('\n'))
}

/** Only letters and digits of the title get in. The same notification always gets the same name, so a retry adds no file. */
export function fileNameOf({ title, document, filter }: Notification, content: 'document' | 'ret'): string {
  const words = title.slice(0, 10 * MAX_TITLE_CHARACTERS).match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu) ?? ['document']
  const stem = [...words.join('-')].slice(0, MAX_TITLE_CHARACTERS).join('').replace(/-$/, '')
  return `${stem}-${document.slice(0, ID_DIGITS)}${content === 'ret' ? `-ret${filter}` : ''}.xml`
}

export async function save(folder: string, name: string, bytes: Uint8Array): Promise<void> {
  await mkdir(folder, { recursive: true })
  await writeWhole(join(folder, name), (draft) => writeFile(draft, bytes, { flag: 'wx' }))
}
