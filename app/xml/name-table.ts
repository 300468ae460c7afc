import { LOCAL_NAME } from './characters.js'
import type { Name } from './events.js'
import { NO_NAME } from './tree.js'

const BUCKETS = 1 << 14
const MAX_NAMES = 50_000
const MAX_NAME_LENGTH = 256
const MAX_CHAIN = 32
const QUALIFIED_NAME = new RegExp(`^(?:(${LOCAL_NAME}):)?(${LOCAL_NAME})$`, 'u')

interface Meaning {
  readonly name: Name
  /** The document that last used it, and its number there. */
  document: number
  id: number
}

/** A name as it is written. */
export interface Spelling {
  readonly written: string
  readonly prefix: string
  readonly local: string
  /** For `xmlns` and `xmlns:p`: the prefix that it binds. */
  readonly declares: string | undefined
  readonly next: Spelling | undefined
  readonly meanings: Map<string, Meaning>
  latest: Meaning | undefined
  /** The start tag that last had it as an attribute. */
  tag: number
}

/** A slice would keep the whole document alive. */
function detached(text: string): string {
  return [...text].join('')
}

/**
 * The names of all documents scanned lately. Finding a known one makes no string, and equal names are one object, so
 * whatever is worked out for a name can be remembered across documents.
 */
export class NameTable {
  /** Those of the current document, by id. */
  names: Name[] = []
  #buckets: (Spelling | undefined)[] = new Array(BUCKETS).fill(undefined)
  #size = 0
  #document = 0

  beginDocument(): void {
    if (this.#size >= MAX_NAMES) {
      this.#buckets.fill(undefined)
      this.#size = 0
    }
    this.#document++
    this.names = [NO_NAME]
  }

  /** Nothing if it is no name, or there is no room. `hash` is any function of its characters. */
  spelling(text: string, from: number, to: number, hash: number): Spelling | undefined {
    const bucket = (hash ^ (hash >>> 14)) & (BUCKETS - 1)
    let chain = 0
    for (let known = this.#buckets[bucket]; known; known = known.next, chain++) {
      if (known.written.length === to - from && standsAt(text, from, known.written)) return known
    }
    if (chain === MAX_CHAIN || to - from > MAX_NAME_LENGTH || this.#size++ >= MAX_NAMES) return undefined
    const [written = '', prefix = '', local] = QUALIFIED_NAME.exec(detached(text.slice(from, to))) ?? []
    if (local === undefined) return undefined
    const declares = written === 'xmlns' ? '' : prefix === 'xmlns' ? local : undefined
    const spelling: Spelling = {
      written,
      prefix,
      local,
      declares,
      next: this.#buckets[bucket],
      meanings: new Map(),
      latest: undefined,
      tag: 0,
    }
    this.#buckets[bucket] = spelling
    return spelling
  }

  /** The name's index in `names`. */
  idOf(spelling: Spelling, uri: string): number {
    let meaning = spelling.latest
    if (meaning?.name.uri !== uri) {
      meaning = spelling.meanings.get(uri) ?? this.#add(spelling, detached(uri))
      spelling.latest = meaning
    }
    if (meaning.document !== this.#document) {
      meaning.document = this.#document
      meaning.id = this.names.push(meaning.name) - 1
    }
    return meaning.id
  }

  #add({ written, prefix, local, meanings }: Spelling, uri: string): Meaning {
    const meaning = { name: { written, prefix, local, uri }, document: 0, id: 0 }
    meanings.set(uri, meaning)
    this.#size++
    return meaning
  }
}

/** `startsWith` costs more than this for short strings. */
export function standsAt(text: string, at: number, part: string): boolean {
  for (let offset = 0; offset < part.length; offset++) {
    if (text.charCodeAt(at + offset) !== part.charCodeAt(offset)) return false
  }
  return true
}
