import type { Peer } from '../../app/peer/peer.js'
import type { Notification } from '../../app/peer/types.js'
import { escapeForeignText } from '../../app/xml/serialize.js'

const MAX_ENTRIES = 100
const MAX_CONTENT_CHARACTERS = 20_000
const NEVER = new Date(0).toISOString()

/** A filter's newest notifications as an Atom feed. All that came from a document is typed as text. */
export function atomOf(peer: Peer, filter: string): string {
  const entries = Array.from(peer.inbox.iterate({ filter, limit: MAX_ENTRIES }), (each) => ({
    received: each.received,
    xml: entryOf(each, peer.id),
  })).reverse()
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<feed xmlns="http://www.w3.org/2005/Atom">',
    element('id', `urn:xshare:${peer.id}:${filter}`),
    element('title', peer.filters.resolve(filter).name),
    element('updated', entries[0]?.received ?? NEVER),
    ...entries.map(({ xml }) => xml),
    '</feed>',
    '',
  ].join('\n')
}

function entryOf({ filter, document, title, sender, senderName, received, ret }: Notification, peer: string): string {
  const rows = ret.map(({ text, fields }) =>
    fields
      ? Object.entries(fields)
          .map(([key, values]) => `${key}: ${values.join(' | ')}`)
          .join('\n')
      : text,
  )
  const parts = [
    element('id', `urn:xshare:${peer}:${filter}:${document}`),
    element('title', title),
    element('updated', received),
    `<author>${element('name', senderName ?? sender)}</author>`,
    element('content', rows.join('\n\n').slice(0, MAX_CONTENT_CHARACTERS) || title),
  ]
  return `<entry>${parts.join('')}</entry>`
}

function element(name: string, text: string): string {
  return `<${name}>${escapeForeignText(text)}</${name}>`
}
