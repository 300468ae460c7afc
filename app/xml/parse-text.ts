import { Diagnostics } from './diagnostics.js'
import { XmlReader } from './reader.js'
import { scan } from './scanner.js'
import type { Tree } from './tree.js'
import { TreeBuilder } from './tree-builder.js'

/** Parses text that has been decoded already. It needs nothing of Node, so the window uses it too. */
export function parseText(text: string, diagnostics: Diagnostics = new Diagnostics()): Tree {
  return scan(text) ?? readCarefully(text, diagnostics)
}

export function readCarefully(text: string, diagnostics: Diagnostics): Tree {
  const builder = new TreeBuilder()
  new XmlReader(builder, diagnostics).end(text)
  return builder.finish()
}
