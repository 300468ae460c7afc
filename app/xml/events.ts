import type { Declaration } from './namespaces.js'

/** The name of an element, attribute or processing instruction. */
export interface Name {
  /** As the file writes it, prefix included. */
  readonly written: string
  readonly prefix: string
  readonly local: string
  readonly uri: string
}

export interface Attribute {
  readonly name: Name
  readonly value: string
  /** Whether `id()` finds the element by this attribute. */
  readonly isId: boolean
}

export interface StartTag {
  readonly name: Name
  /** With the DTD's defaults, and without namespace declarations. */
  readonly attributes: readonly Attribute[]
  readonly declarations: readonly Declaration[]
}

/** Takes a document as it is read. One run of text may arrive in several calls. */
export interface XmlSink {
  open(tag: StartTag): void
  close(): void
  text(text: string): void
  comment(text: string): void
  instruction(target: string, body: string): void
}
