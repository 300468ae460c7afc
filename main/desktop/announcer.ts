import { setTimeout as sleep } from 'node:timers/promises'
import type { InboxEntry, Page } from '../../app/peer/types.js'
import type { Client } from '../server/client.js'
import { API } from '../server/routes.js'

/** After one announcement, further notifications are gathered for this long and announced together. */
const QUIET_MS = 10_000
const TITLES_LISTED = 3

export interface Announcement {
  title: string
  body: string
  /** Where in the window a click leads. */
  route: string
}

interface AnnouncerParts {
  unread(count: number): void
  announce(announcement: Announcement): void
  quietMs?: number
}

function announcementOf({ total, items }: Page<InboxEntry>): Announcement {
  const [newest] = items
  if (total === 1 && newest) {
    const body = [newest.filterName, newest.summary].filter(Boolean).join(': ')
    return { title: newest.title, body, route: `/inbox?open=${newest.notification}` }
  }
  return {
    title: `${total.toLocaleString()} new matches`,
    body: items.map(({ title }) => title).join('\n'),
    route: '/inbox?list=unread',
  }
}

/** Turns a peer's inbox into an unread count and system notifications. */
export class Announcer {
  readonly #parts: AnnouncerParts
  /** The last notification dealt with. What was there at the start is not announced. */
  #after: string | undefined
  #round: Promise<void> = Promise.resolve()
  #isDue = false

  constructor(parts: AnnouncerParts) {
    this.#parts = parts
  }

  /** Ends when contact with the peer is lost. */
  async follow(client: Client): Promise<void> {
    this.#after ??= (await client.call(API.inboxStart, { limit: 0 })).after
    for await (const { changed } of client.each(API.changes, {})) {
      if (!changed.includes('inbox')) continue
      this.#parts.unread((await client.call(API.status, {})).unread)
      if (this.#isDue) continue
      this.#isDue = true
      this.#round = this.#round.then(() => this.#announceNew(client)).catch(() => undefined)
    }
  }

  async #announceNew(client: Client): Promise<void> {
    this.#isDue = false
    const page = await client.call(API.inboxPage, { unread: true, after: this.#after, offset: 0, count: TITLES_LISTED })
    if (!page.items[0]) return
    this.#after = page.items[0].notification
    this.#parts.announce(announcementOf(page))
    await sleep(this.#parts.quietMs ?? QUIET_MS, undefined, { ref: false })
  }
}
