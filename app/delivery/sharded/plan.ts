import { append } from '../../../protocols/collections.js'
import { mix, quickHash } from '../../../protocols/hashing.js'
import type { Chore } from '../../../protocols/job.js'
import * as wire from '../../../protocols/wire.js'
import type { Changes } from '../paths/delta.js'
import { pathOf, type Step, type Subscription } from '../paths/subscription.js'
import {
  type Accept,
  acceptCodec,
  type Entry,
  entryCodec,
  keyAfter,
  type Link,
  linkCodec,
  type Member,
  PARTS_PER_SPLIT,
  START_KEY,
  type Stamp,
  stampOf,
  wantsOfEntry,
} from './fragment.js'

/** Accepts beyond this move out into parts. It is small because all members' entries for a fragment lie together. */
const MAX_ACCEPT_BYTES = 2048
const MAX_PART_BYTES = 32 * 1024
const MAX_SPLITS = 6
/** An entry that would be larger accepts every document that reaches it instead. */
const MAX_LINK_BYTES = 200 * 1024
const ACCEPT_ALL: Entry = { accepts: [{ path: pathOf([]), rest: [] }], links: [] }

interface Fragment {
  readonly key: string
  /** What leads here from the parent. */
  readonly steps: readonly Step[]
  readonly accepts: Map<string, Placed>
  readonly children: Map<string, Fragment>
  /** The keys of its entry and its parts. */
  keys: readonly string[]
  /** Nothing while it, or a fragment below it, has changed. */
  link: Link | undefined
}

interface Placed extends Accept {
  readonly hash: number
  readonly size: number
}

/** One member's entries in the automaton. A change of filters touches only the fragments on their way. */
export class Plan {
  readonly entries = new Map<string, { stamp: Stamp; value: Uint8Array }>()
  /** The keys whose entries have changed or gone. A fragment comes after those that it links to. */
  readonly changed = new Set<string>()
  readonly #member: Member
  readonly #stride: number
  readonly #start = fragmentOf(START_KEY, [])

  /** `depth` is the paper's `l`: how many steps a fragment reaches beyond its first state. */
  constructor(member: Member, depth: number) {
    this.#member = member
    this.#stride = depth + 1
  }

  get stamp(): Stamp {
    return this.#start.link?.stamp ?? 0
  }

  *update({ added, removed }: Changes): Chore {
    for (const subscription of added) {
      const { fragment, accept } = this.#locate(subscription)
      const { key } = subscription
      fragment.accepts.set(key, { ...accept, hash: quickHash(key), size: wire.sizeOf(acceptCodec, accept) })
      yield
    }
    for (const subscription of removed) {
      this.#locate(subscription).fragment.accepts.delete(subscription.key)
      yield
    }
    yield* this.#settle(this.#start)
  }

  #locate({ paths: [path, ...rest] }: Subscription): { fragment: Fragment; accept: Accept } {
    let fragment = this.#start
    let at = 0
    for (fragment.link = undefined; at + this.#stride <= path.steps.length; at += this.#stride) {
      const steps = path.steps.slice(at, at + this.#stride)
      const key = keyAfter(fragment.key, { steps, part: 0 })
      const child = fragment.children.get(key) ?? fragmentOf(key, steps)
      fragment.children.set(key, child)
      fragment = child
      fragment.link = undefined
    }
    return { fragment, accept: { path: { ...path, steps: path.steps.slice(at) }, rest } }
  }

  *#settle(fragment: Fragment): Chore {
    if (fragment.link) return
    const links: Link[] = []
    for (const [key, child] of [...fragment.children].sort(([a], [b]) => (a < b ? -1 : 1))) {
      yield* this.#settle(child)
      if (child.link) links.push(child.link)
      else fragment.children.delete(key)
    }
    const keys: string[] = []
    // Sorted, so that the same filters give the same stamps in whatever order they came.
    const accepts = [...fragment.accepts].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, accept]) => accept)
    if (accepts.length + links.length > 0)
      fragment.link = {
        steps: fragment.steps,
        part: 0,
        ...this.#write(fragment, fragment.key, { accepts, links }, keys),
      }
    const kept = new Set(keys)
    for (const key of fragment.keys) if (!kept.has(key) && this.entries.delete(key)) this.#note(key)
    fragment.keys = keys
    yield
  }

  #write(
    fragment: Fragment,
    key: string,
    { accepts, links }: { accepts: readonly Placed[]; links: readonly Link[] },
    keys: string[],
    splits = 0,
  ): Pick<Link, 'stamp' | 'wants'> {
    const size = accepts.reduce((sum, accept) => sum + accept.size, 0)
    let entry: Entry = { accepts, links }
    if (links.reduce((sum, link) => sum + wire.sizeOf(linkCodec, link), 0) > MAX_LINK_BYTES || splits > MAX_SPLITS)
      entry = ACCEPT_ALL
    else if (size > (splits === 0 ? MAX_ACCEPT_BYTES : MAX_PART_BYTES)) {
      const parts = new Map<number, Placed[]>()
      for (const accept of accepts) append(parts, mix(accept.hash + splits) % PARTS_PER_SPLIT, accept)
      const partLinks = Array.from(parts, ([part, own]): Link => {
        const way = { steps: [], part }
        return { ...way, ...this.#write(fragment, keyAfter(key, way), { accepts: own, links: [] }, keys, splits + 1) }
      })
      entry = { accepts: [], links: [...links, ...partLinks] }
    }
    const value = wire.encode(entryCodec, entry)
    const stamp = stampOf(this.#member, value)
    if (this.entries.get(key)?.stamp !== stamp) this.#note(key)
    this.entries.set(key, { stamp, value })
    keys.push(key)
    return { stamp, wants: wantsOfEntry(entry, fragment.steps) }
  }

  #note(key: string): void {
    this.changed.delete(key)
    this.changed.add(key)
  }
}

function fragmentOf(key: string, steps: readonly Step[]): Fragment {
  return { key, steps, accepts: new Map(), children: new Map(), keys: [], link: undefined }
}
