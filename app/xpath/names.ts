import type { Name } from '../xml/events.js'
import { WELL_KNOWN_NAMESPACES, XML_NAMESPACE } from '../xml/namespaces.js'

// The name rule. Each name test in a filter is reduced to one label, and each name in a document answers to a few, so
// the evaluator and the automaton both match names by comparing labels:
//
//   title   the name as people read it       *:title   that local name anywhere      *   any name
//   p:title the prefix as written or known   p:*       anything with that prefix
//   {uri}title and {uri}*                    by namespace alone, as bound prefixes and strict filters go

export const ANY_NAME = '*'

export interface NameOptions {
  /** Follow XPath 1.0 to the letter. */
  strict?: boolean
  /** Prefixes and the namespace URIs that they stand for. */
  namespaces?: Readonly<Record<string, string>>
}

const PREFIXES_BY_URI = new Map<string, string[]>()
for (const [prefix, uris] of WELL_KNOWN_NAMESPACES) {
  for (const uri of uris) PREFIXES_BY_URI.set(uri, [...(PREFIXES_BY_URI.get(uri) ?? []), prefix])
}

/** The label of a name test, or nothing when a strict filter uses a prefix that is not bound. */
export function labelOfTest(prefix: string, local: string, { strict, namespaces }: NameOptions): string | undefined {
  if (prefix === '') return strict && local !== '*' ? `{}${local}` : local
  if (prefix === '*') return `*:${local}`
  if (prefix === 'xml') return `{${XML_NAMESPACE}}${local}`
  if (namespaces && Object.hasOwn(namespaces, prefix)) return `{${namespaces[prefix]}}${local}`
  return strict ? undefined : `${prefix}:${local}`
}

/** The labels that a name answers to. `rootUri` is the root element's namespace, and applies to elements only. */
export function labelsOfName({ prefix, local, uri }: Name, rootUri: string | undefined): string[] {
  const labels = [ANY_NAME, `*:${local}`, `{${uri}}${local}`, `{${uri}}*`]
  if (prefix === '' || uri === rootUri) labels.push(local)
  if (prefix !== '') labels.push(`${prefix}:${local}`, `${prefix}:*`)
  for (const known of PREFIXES_BY_URI.get(uri) ?? []) {
    if (known !== prefix) labels.push(`${known}:${local}`, `${known}:*`)
  }
  return labels
}
