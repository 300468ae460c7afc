const EXTENSIONS = 'xml|rss|atom|rdf|cap|nitf|nxml|marcxml|mods|ubl|pom|trx|gpx|kml|opml|xhtml|svg|xsd|xsl|xslt|tei|xlf'

/** What is taken from a folder, along with files that `declaresXml`. A file named outright is read whatever it is called. */
export const XML_FILE_NAME = new RegExp(`\\.(?:${EXTENSIONS})(?:\\.gz)?$`, 'i')

/** How many of a file's first bytes `declaresXml` needs. */
export const DECLARATION_BYTES = 16

export function declaresXml(head: Uint8Array): boolean {
  return String.fromCharCode(...head.filter(Boolean)).includes('<?xml')
}
