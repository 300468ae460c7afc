import { Diagnostics } from './diagnostics.js'
import { XmlReader } from './reader.js'
import { type Tree, TreeBuilder } from './tree.js'

/** Parses text that has been decoded already. It needs nothing of Node, so the window uses it too. */
export function parseText(text: string, diagnostics: Diagnostics = new Diagnostics()): Tree {
  const builder = new TreeBuilder()
  new XmlReader(builder, diagnostics).end(text)
  return builder.finish()
}
