import { XShareError } from '../errors.js'
import { Diagnostics } from './diagnostics.js'
import { DocumentDecoder } from './encoding/decoder.js'
import { documentBytes } from './gzip.js'
import { documentTooLarge, MAX_DOCUMENT_BYTES } from './limits.js'
import { parseText } from './parse-text.js'
import type { Tree } from './tree.js'

/** A document as text, or as bytes in any encoding, which may be gzipped. */
export type XmlInput = string | Uint8Array

export interface ReadOptions {
  /** Refuse what would otherwise be repaired. */
  strict?: boolean
  /** Read bytes in this encoding, whatever they say. */
  encoding?: string
}

export interface ParsedDocument {
  readonly tree: Tree
  /** What had to be repaired or guessed. */
  readonly warnings: string[]
}

export function parseDocument(input: XmlInput, { strict, encoding }: ReadOptions = {}): ParsedDocument {
  const diagnostics = new Diagnostics(strict)
  const tree = parseText(textOf(input, diagnostics, encoding), diagnostics)
  return { tree, warnings: diagnostics.warnings }
}

export function textOf(input: XmlInput, diagnostics: Diagnostics, encoding?: string): string {
  const decoder = new DocumentDecoder(diagnostics, encoding)
  if (input instanceof Uint8Array) return decoder.write(documentBytes(input)) + decoder.end()
  if (typeof input !== 'string') throw new XShareError('USAGE', 'a document must be a string or a Uint8Array')
  if (input.length > MAX_DOCUMENT_BYTES) throw documentTooLarge()
  return input.replace(/^\uFEFF/, '')
}
