export const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace'

const UBL = 'urn:oasis:names:specification:ubl:schema:xsd'

/** The namespaces that people mean by a prefix, the usual one first. */
export const WELL_KNOWN_NAMESPACES: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    atom: ['http://www.w3.org/2005/Atom', 'http://purl.org/atom/ns#'],
    cac: [`${UBL}:CommonAggregateComponents-2`],
    cap: [
      'urn:oasis:names:tc:emergency:cap:1.2',
      'urn:oasis:names:tc:emergency:cap:1.1',
      'http://www.incident.com/cap/1.0',
    ],
    cbc: [`${UBL}:CommonBasicComponents-2`],
    content: ['http://purl.org/rss/1.0/modules/content/'],
    dc: ['http://purl.org/dc/elements/1.1/'],
    dcterms: ['http://purl.org/dc/terms/'],
    ds: ['http://www.w3.org/2000/09/xmldsig#'],
    ext: [`${UBL}:CommonExtensionComponents-2`],
    geo: ['http://www.w3.org/2003/01/geo/wgs84_pos#'],
    georss: ['http://www.georss.org/georss'],
    gml: ['http://www.opengis.net/gml', 'http://www.opengis.net/gml/3.2'],
    gpx: ['http://www.topografix.com/GPX/1/1', 'http://www.topografix.com/GPX/1/0'],
    itunes: ['http://www.itunes.com/dtds/podcast-1.0.dtd', 'http://www.itunes.com/DTDs/Podcast-1.0.dtd'],
    kml: ['http://www.opengis.net/kml/2.2'],
    marc: ['http://www.loc.gov/MARC21/slim'],
    media: ['http://search.yahoo.com/mrss/', 'http://search.yahoo.com/mrss'],
    mml: ['http://www.w3.org/1998/Math/MathML'],
    mods: ['http://www.loc.gov/mods/v3'],
    nar: ['http://iptc.org/std/nar/2006-10-01/'],
    nitf: ['http://iptc.org/std/NITF/2006-10-18/'],
    oai: ['http://www.openarchives.org/OAI/2.0/'],
    oai_dc: ['http://www.openarchives.org/OAI/2.0/oai_dc/'],
    podcast: ['https://podcastindex.org/namespace/1.0'],
    pom: ['http://maven.apache.org/POM/4.0.0'],
    rdf: ['http://www.w3.org/1999/02/22-rdf-syntax-ns#'],
    rdfs: ['http://www.w3.org/2000/01/rdf-schema#'],
    rss: ['http://purl.org/rss/1.0/'],
    slash: ['http://purl.org/rss/1.0/modules/slash/'],
    soap: ['http://schemas.xmlsoap.org/soap/envelope/', 'http://www.w3.org/2003/05/soap-envelope'],
    svg: ['http://www.w3.org/2000/svg'],
    sy: ['http://purl.org/rss/1.0/modules/syndication/'],
    tei: ['http://www.tei-c.org/ns/1.0'],
    xhtml: ['http://www.w3.org/1999/xhtml'],
    xlink: ['http://www.w3.org/1999/xlink'],
    xs: ['http://www.w3.org/2001/XMLSchema'],
    xsd: ['http://www.w3.org/2001/XMLSchema'],
    xsi: ['http://www.w3.org/2001/XMLSchema-instance'],
    xsl: ['http://www.w3.org/1999/XSL/Transform'],
  }),
)

/** The namespace given to a prefix that a document uses without declaring it. */
export function assumedNamespace(prefix: string): string {
  return WELL_KNOWN_NAMESPACES.get(prefix)?.[0] ?? `urn:xshare:undeclared:${encodeURIComponent(prefix)}`
}

/** A prefix, empty for the default namespace, and its URI. */
export type Declaration = readonly [prefix: string, uri: string]

/** The prefixes in force while a document is read. Look-ups cost the same at any depth. */
export class NamespaceScope {
  readonly #stacks = new Map<string, string[]>([['xml', [XML_NAMESPACE]]])

  resolve(prefix: string): string | undefined {
    return this.#stacks.get(prefix)?.at(-1)
  }

  enter([prefix, uri]: Declaration): void {
    const stack = this.#stacks.get(prefix)
    if (stack) stack.push(uri)
    else this.#stacks.set(prefix, [uri])
  }

  leave([prefix]: Declaration): void {
    const stack = this.#stacks.get(prefix)
    stack?.pop()
    if (stack?.length === 0) this.#stacks.delete(prefix)
  }
}
