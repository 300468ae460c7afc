import { Kind, type NodeId, type Tree } from '../../xml/tree.js'
import { AT_DOCUMENT, Evaluator } from '../../xpath/evaluator.js'
import { NodeIndex } from '../../xpath/node-index.js'
import { parseFilter } from '../../xpath/parser.js'

/** What RSS, Atom, CAP, NITF, NewsML, JATS, PubMed, Dublin Core and most home-made formats call it. */
const TITLE_NAMES = new Set(['title', 'headline', 'hl1', 'article-title', 'articletitle'])

/** For formats with none of those: MARC, then Maven, GPX and JUnit. */
const FALLBACK = parseFilter(
  "(//datafield[@tag='245']/subfield[@code='a'] | /*/name | /*/metadata/name | /*/@name)[normalize-space()]",
).expression

/** The title nearest the root, so that a feed is known by its own and not by its first item's. */
export function titleOf(tree: Tree): string | undefined {
  const isTitle = tree.names.map(({ local }) => TITLE_NAMES.has(local.toLowerCase()))
  let best: { node: NodeId; depth: number } | undefined
  for (let node = tree.root; node < tree.size; node++) {
    if (!isTitle[tree.nameId(node)] || tree.kind(node) !== Kind.element) continue
    let depth = 0
    for (let above = node; above !== tree.root; above = tree.parent(above)) depth++
    if (depth < (best?.depth ?? Infinity) && /\S/.test(tree.text(node))) best = { node, depth }
  }
  const node = best?.node ?? new Evaluator(new NodeIndex(tree)).nodes(FALLBACK, AT_DOCUMENT)[0]
  return node === undefined ? undefined : tree.text(node)
}
