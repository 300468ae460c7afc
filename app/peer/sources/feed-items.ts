import { contentHash } from '../../../protocols/hashing.js'
import { attempt, XShareError } from '../../errors.js'
import { Diagnostics } from '../../xml/diagnostics.js'
import { parseDocument, textOf } from '../../xml/document.js'
import { Kind } from '../../xml/tree.js'

/** Enough to reach the root element. */
const HEAD_BYTES = 64 * 1024
/** A larger record is known by its hash, since parsing it here would hold up the peer. */
const MAX_ITEM_BYTES = 1024 * 1024

const ITEMS_BY_ROOT: ReadonlyMap<string, string> = new Map([
  ['rss', '/*/*:channel/*:item'],
  ['RDF', '/*/*:item'],
  ['feed', '/*/*:entry'],
])

/** The local name of the root element. */
export function rootOf(xml: Uint8Array): string {
  const head = attempt(() => textOf(xml.subarray(0, HEAD_BYTES), new Diagnostics()))
  const markup = head instanceof XShareError ? '' : head.replace(/<!--.*?(?:-->|$)/gs, '')
  return /<(?:[^\s<>/!?:]+:)?([^\s<>/!?:]+)[\s/>]/.exec(markup)?.[1] ?? ''
}

/** The XPath that cuts an RSS or Atom feed into its items. Nothing for other XML. */
export function itemsUnder(root: string): string | undefined {
  return ITEMS_BY_ROOT.get(root)
}

/** What stays the same when a feed lists an item again, perhaps with a new date or count of comments. */
export function identityOf(item: Uint8Array): string {
  const parsed = item.length <= MAX_ITEM_BYTES ? attempt(() => parseDocument(item)) : undefined
  if (!parsed || parsed instanceof XShareError) return contentHash(item)
  const { tree } = parsed
  const fields = new Map<string, string>()
  for (let node = tree.root + 1; node < tree.end(tree.root); node = Math.max(node + 1, tree.end(node))) {
    const { local, uri } = tree.name(node)
    const isOwn =
      tree.kind(node) === Kind.attribute
        ? local === 'about'
        : tree.kind(node) === Kind.element && uri === tree.name(tree.root).uri
    if (isOwn && !fields.has(local)) fields.set(local, tree.text(node).trim())
  }
  const link = fields.get('link') && `${fields.get('link')} ${fields.get('title')}`
  const id =
    ['item', 'entry'].includes(tree.name(tree.root).local) &&
    (fields.get('guid') || fields.get('id') || fields.get('about') || link)
  return contentHash(id ? Buffer.from(id) : item)
}
