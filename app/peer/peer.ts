import type { Logger } from '../../protocols/environment.js'
import { derive, toHex } from '../../protocols/hashing.js'
import { type EngineName, requireEngine } from '../filter/engines.js'
import type { Topic } from '../store/changes.js'
import type { Actions } from './actions/actions.js'
import type { Documents } from './documents.js'
import type { Filters } from './filters.js'
import type { Groups } from './groups.js'
import { resolveHome } from './home-path.js'
import type { Inbox } from './inbox.js'
import type { OpenPeer } from './open.js'
import type { Sources } from './sources/sources.js'
import type { AdvertisementInfo, BackfillResult, BackupInfo, Finding, MemberInfo, Status } from './types.js'

export interface NetworkSettings {
  /** The IPv4 address to listen on. By default all, or loopback when every bootstrap node is there. */
  host?: string
  /** The UDP port. By default a free one. */
  port?: number
  /**
   * A private network's DHT nodes, as `HOST:PORT`. An empty list means no DHT: only the local network and invites.
   * With neither this nor a loopback host, the public DHT is used.
   */
  bootstrap?: readonly string[]
  role?: 'auto' | 'edge' | 'rendezvous'
  /** How long to keep others' documents for members who are away, in milliseconds. By default 7 days. */
  retention?: number
  /** How many bytes of them to keep. By default 2 GiB. */
  quota?: number
  /** How long to keep own documents, and notifications without a star, in milliseconds. By default for ever. */
  history?: number
  /** In `routed` groups: the share of a merged subscription's paths that may be wanted by nobody. By default 0.1. */
  imperfectDegree?: number
  /** In `sharded` groups: how this peer runs the automaton on a document. By default `recursive`. */
  execution?: 'recursive' | 'iterative'
  /** In `sharded` groups: how many steps of a filter are stored with the state before them. By default 1. */
  fragmentDepth?: number
}

export interface PeerOptions {
  /** By default `XSHARE_HOME`, else `.xshare` in the user's home folder. One process has it at a time. */
  home?: string
  /** Without this the peer only keeps its store, and what it shares goes out when it is next opened with a network. */
  network?: NetworkSettings
  /** A pino logger, or anything with the same four methods. */
  logger?: Logger
}

/** A member of groups, with its documents, filters and inbox. It offers what the commands do. */
export class Peer {
  /** Its public key, in hex. */
  readonly id: string
  readonly groups: Groups
  readonly documents: Documents
  readonly filters: Filters
  readonly inbox: Inbox
  readonly sources: Sources
  readonly actions: Actions
  readonly #opened: OpenPeer
  #closing: Promise<void> | undefined

  static async open(options: PeerOptions = {}): Promise<Peer> {
    // Loaded only now, so that a program that uses just the filter engine loads no native addon.
    const { openPeer } = await import('./open.js')
    return new Peer(await openPeer(options))
  }

  /** Makes a backup the store of a home that is not open. With `replace`, a store that is there is set aside. */
  static async restore(
    file: string,
    { home, replace = false }: { home?: string; replace?: boolean } = {},
  ): Promise<BackupInfo> {
    return (await import('./backup.js')).restore(file, resolveHome(home), replace)
  }

  private constructor(opened: OpenPeer) {
    const { core } = opened
    this.#opened = opened
    this.id = core.context.identity.peer
    this.groups = core.groups
    this.documents = core.documents
    this.filters = core.filters
    this.inbox = core.inbox
    this.sources = core.sources
    this.actions = core.actions
  }

  status(): Status {
    return this.#opened.core.status()
  }

  /** Sets the name that other members see. */
  rename(name: string): void {
    this.#opened.core.rename(name)
  }

  /** Runs a filter, given by its id or name, on all that was shared before it. Nothing is notified twice. */
  backfill(filter: string): Promise<BackfillResult> {
    return this.#opened.core.backfill(filter)
  }

  /** Chooses the algorithm that runs the filters, from now on. All give the same answers. */
  setEngine(engine: EngineName): void {
    this.#opened.core.examiners.engine = requireEngine(engine)
  }

  /** Asks the members of one group, or of all, how they are. */
  members({ group }: { group?: string } = {}): Promise<MemberInfo[]> {
    return this.#opened.core.members(group)
  }

  /** What the shared index has for a document, or else for the group, its members and their pipes. */
  async advertisements({ group, document }: { group?: string; document?: string } = {}): Promise<AdvertisementInfo[]> {
    return this.#opened.core.catalogue.advertisements(
      group,
      document === undefined ? undefined : this.documents.idOf(document),
    )
  }

  /** Says in plain words how the peer is connected, or why it is not. */
  diagnose(): Promise<Finding[]> {
    return this.#opened.core.diagnose()
  }

  /** Copies all that the peer has, its key included, into a new file. */
  async backUp(file: string): Promise<BackupInfo> {
    return (await import('./backup.js')).backUp(this.#opened.core.context.store.database, file)
  }

  /** @internal Opens one filter's feed, and nothing else. */
  feedKey(filter: string): string {
    return toHex(derive(this.#opened.core.context.identity.keyPair.secretKey, 'feed', filter)).slice(0, 32)
  }

  /** @internal Which parts have changed: all at first, and then as it happens. */
  changes(signal?: AbortSignal): AsyncIterable<Topic[]> {
    return this.#opened.core.context.store.changes.watch(signal)
  }

  close(): Promise<void> {
    this.#closing ??= this.#opened.close()
    return this.#closing
  }
}
