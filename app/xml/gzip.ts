import { messageOf, XShareError } from '../errors.js'
import { zlib } from '../libraries.js'
import { documentTooLarge, MAX_DOCUMENT_BYTES } from './limits.js'

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b
}

export function damagedGzip(error: unknown): XShareError {
  return new XShareError('XML_SYNTAX', `the gzip file is cut off or damaged: ${messageOf(error)}`)
}

/** The document in these bytes, unpacked if they are gzip, and within the size limit. */
export function documentBytes(bytes: Uint8Array): Uint8Array {
  if (bytes.length > MAX_DOCUMENT_BYTES) throw documentTooLarge()
  if (!isGzip(bytes)) return bytes
  try {
    return zlib().gunzipSync(bytes, { maxOutputLength: MAX_DOCUMENT_BYTES })
  } catch (error) {
    throw error instanceof RangeError ? documentTooLarge() : damagedGzip(error)
  }
}
