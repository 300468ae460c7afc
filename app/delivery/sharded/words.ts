import { batches, remember } from '../../../protocols/collections.js'
import type { PeerId } from '../../../protocols/endpoint/transport.js'
import { noAnswer } from '../../../protocols/errors.js'
import { report, Turns, within } from '../../../protocols/job.js'
import { ownerIdOf } from '../../../protocols/rendezvous/seals.js'
import type { Link } from '../../../protocols/resolver/link.js'
import type { SifterParts } from '../selective/courier.js'
import { type Edition, editionKey } from '../selective/outlines.js'
import type { Stamp } from './fragment.js'
import { WORDS } from './messages.js'
import type { Runner } from './runner.js'
import { markFor, pack, type Roster, trimmed, unpack, type Word } from './word.js'

const MAX_REMEMBERED = 20_000
const MAX_UNDER_WAY = 4096
const RUNS_AT_ONCE = 16
/** A run that was cut is tried this often in all. A peer's first also learns which fields are wanted. */
const MAX_ATTEMPTS = 4
/** An answer has the words that are ready after this long. */
const ANSWER_MS = 10_000
/** How long the author's word is waited for, before this peer does the runs itself. */
const AUTHOR_MS = 12_000

/**
 * The results of runs. The publisher does a document's run, and its word follows the record from peer to peer. When
 * the publisher is away, or a member's filters have changed since, a peer that holds the document does the run.
 */
export class Words {
  readonly #parts: SifterParts
  readonly #runner: Runner
  readonly #known = new Map<string, Word>()
  readonly #underWay = new Map<string, Promise<void>>()
  readonly #turns = new Turns()
  #roster: Roster | undefined
  #isStopped = false

  constructor(parts: SifterParts, runner: Runner) {
    const { network, context } = parts
    this.#parts = parts
    this.#runner = runner
    network.resolver.handle(WORDS, async ({ author, editions, isWhole, insistsOn }, from) => {
      const member = ownerIdOf(from.peer)
      const isLacking = (edition: Edition): boolean =>
        insistsOn === undefined
          ? !this.#of(edition)
          : markFor(this.#of(edition), { member, stamp: insistsOn }) === 'unknown'
      const source = insistsOn === undefined && author !== from.peer ? author : undefined
      await within(this.#obtain(editions, isLacking, source), ANSWER_MS, context.environment.clock)
      return pack(
        editions.map((edition) => this.#of(edition)).map((word) => (word && !isWhole ? trimmed(word, member) : word)),
      )
    })
  }

  /** Asks a peer for its words. A rendezvous peer keeps them for others. */
  async ask(
    link: Link,
    author: PeerId,
    editions: readonly Edition[],
    insistsOn?: Stamp,
  ): Promise<(Word | undefined)[]> {
    const isWhole = this.#parts.network.rendezvous.view.isRendezvous
    const packed = await link.ask(WORDS, { author, editions, isWhole, insistsOn }).catch(noAnswer)
    const words = packed ? unpack(packed, this.#roster) : []
    for (const [at, edition] of isWhole ? editions.entries() : []) this.#keep(edition, words[at])
    return words
  }

  stop(): void {
    this.#isStopped = true
  }

  #of(edition: Edition): Word | undefined {
    return this.#known.get(editionKey(edition))
  }

  #keep(edition: Edition, word: Word | undefined): void {
    if (!word) return
    this.#roster = word.roster
    remember(this.#known, editionKey(edition), word, MAX_REMEMBERED)
  }

  async #obtain(
    editions: readonly Edition[],
    isLacking: (edition: Edition) => boolean,
    author: PeerId | undefined,
  ): Promise<void> {
    const { context, group, network } = this.#parts
    const underWay = (): Promise<unknown> =>
      Promise.all(editions.map((edition) => this.#underWay.get(editionKey(edition))))
    await underWay()
    if (this.#isStopped || this.#underWay.size > MAX_UNDER_WAY) return
    const wanted = editions.filter(
      (edition) =>
        isLacking(edition) &&
        !this.#underWay.has(editionKey(edition)) &&
        context.store.documents.holdsFor(group, edition.document),
    )
    const work = async (): Promise<void> => {
      const link = author && wanted.length > 0 ? network.resolver.linkTo(author) : undefined
      if (link) await within(this.ask(link, link.peer, wanted), AUTHOR_MS, context.environment.clock)
      for (const batch of batches(wanted, RUNS_AT_ONCE))
        await this.#turns.take(() => this.#run(batch.filter(isLacking), !author))
    }
    const done = work()
      .catch((error: unknown) => report(context.environment, 'run the automaton', error))
      .finally(() => {
        for (const edition of wanted) this.#underWay.delete(editionKey(edition))
      })
    for (const edition of wanted) this.#underWay.set(editionKey(edition), done)
    await underWay()
  }

  async #run(editions: readonly Edition[], isUrgent: boolean): Promise<void> {
    let open = editions
    for (let attempt = 0; attempt < MAX_ATTEMPTS && open.length > 0 && !this.#isStopped; attempt++) {
      const { wants } = this.#runner
      const outlines = await this.#parts.outlines.of(open, wants)
      const runs = await Promise.all(
        outlines.map((outline) =>
          typeof outline === 'string' ? undefined : this.#runner.run(outline, wants, isUrgent),
        ),
      )
      for (const [at, edition] of open.entries()) this.#keep(edition, runs[at]?.word)
      open = open.filter((_, at) => runs[at]?.isCut)
    }
  }
}
