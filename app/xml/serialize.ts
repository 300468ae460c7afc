import type { Declaration } from './namespaces.js'
import { Kind, NO_NODE, type NodeId, type Tree } from './tree.js'

const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
}

function escapeCharacter(character: string): string {
  return ESCAPES[character] ?? character
}

export function escapeText(text: string): string {
  return text.replace(/[&<>\r]/g, escapeCharacter)
}

/** For text that did not come from XML, and may have characters that XML cannot hold. */
export function escapeForeignText(text: string): string {
  return escapeText(text.toWellFormed().replace(/(?![\t\n])[\p{Cc}\uFFFE\uFFFF]/gu, ' '))
}

export function attribute(name: string, value: string): string {
  return ` ${name}="${value.replace(/[&<"\t\n\r]/g, escapeCharacter)}"`
}

/**
 * Writes a node as XML that stands by itself. An element repeats its ancestors' namespace declarations: the ones it
 * uses, or all. An attribute or text node gives its escaped value.
 */
export function serialize(tree: Tree, top: NodeId, inherit: 'used' | 'all' = 'used'): string {
  const open: NodeId[] = []
  const end = tree.end(top)
  let xml = ''
  for (let node = tree.kind(top) === Kind.document ? top + 1 : top; node < end; ) {
    if (tree.kind(node) === Kind.element) {
      const content = tree.contentStart(node)
      xml += startTag(tree, node, node === top ? inherited(tree, top, inherit) : [])
      if (content === tree.end(node)) xml += '/>'
      else {
        xml += '>'
        open.push(node)
      }
      node = content
    } else xml += leaf(tree, node++)
    for (let last = open.at(-1); last !== undefined && tree.end(last) === node; last = open.at(-1)) {
      xml += `</${tree.name(last).written}>`
      open.pop()
    }
  }
  return xml
}

function leaf(tree: Tree, node: NodeId): string {
  const text = tree.text(node)
  if (tree.kind(node) === Kind.comment) return `<!--${text}-->`
  if (tree.kind(node) === Kind.instruction) return `<?${tree.name(node).written}${text && ` ${text}`}?>`
  return escapeText(text)
}

function startTag(tree: Tree, element: NodeId, extra: readonly Declaration[]): string {
  let tag = `<${tree.name(element).written}`
  for (const [prefix, uri] of [...extra, ...tree.declarations(element)]) {
    tag += attribute(prefix ? `xmlns:${prefix}` : 'xmlns', uri)
  }
  const content = tree.contentStart(element)
  for (let node = element + 1; node < content; node++) tag += attribute(tree.name(node).written, tree.text(node))
  return tag
}

function inherited(tree: Tree, element: NodeId, which: 'used' | 'all'): Declaration[] {
  const inScope = new Map<string, string>()
  for (let ancestor = tree.parent(element); ancestor !== NO_NODE; ancestor = tree.parent(ancestor)) {
    for (const [prefix, uri] of tree.declarations(ancestor)) if (!inScope.has(prefix)) inScope.set(prefix, uri)
  }
  for (const [prefix] of tree.declarations(element)) inScope.delete(prefix)
  const declarations = [...inScope].filter(([, uri]) => uri !== '')
  if (which === 'all' || declarations.length === 0) return declarations
  const used = usedPrefixes(tree, element)
  return declarations.filter(([prefix]) => used.has(prefix))
}

function usedPrefixes(tree: Tree, element: NodeId): Set<string> {
  const used = new Set<string>()
  for (let node = element, end = tree.end(element); node < end; node++) {
    const { prefix } = tree.name(node)
    if (tree.kind(node) === Kind.element) used.add(prefix)
    if (tree.kind(node) !== Kind.attribute) continue
    if (prefix) used.add(prefix)
    // Values such as xsi:type="cbc:AmountType" use a prefix too.
    const inValue = /^([\w.-]+):/.exec(tree.text(node))?.[1]
    if (inValue) used.add(inValue)
  }
  return used
}
