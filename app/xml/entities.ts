import { entities } from '../libraries.js'
import { NAME } from './characters.js'
import { type Diagnostics, excerpt } from './diagnostics.js'
import { type Dtd, emptyDtd, parseDoctype } from './dtd.js'
import { expansionAllowance, MAX_ENTITY_NESTING } from './limits.js'

const PREDEFINED = new Set(['amp', 'lt', 'gt', 'quot', 'apos'])

/** Captures the name of a reference, and steps over the constructs in which `&` is only a character. */
const REFERENCES = new RegExp(`<!--.*?(?:-->|$)|<!\\[CDATA\\[.*?(?:\\]\\]>|$)|<\\?.*?(?:\\?>|$)|&(${NAME});`, 'gsu')

function asCharacterReferences(text: string): string {
  return Array.from(text, (character) => `&#${character.codePointAt(0)};`).join('')
}

/** A document's DTD and the meaning of its entity references, held to the expansion limit. */
export class Entities {
  dtd: Dtd = emptyDtd()
  readonly #diagnostics: Diagnostics
  readonly #sizes = new Map<string, number>()
  readonly #expansions = new Map<string, string>()
  #allowance = 0
  #spent = 0

  constructor(diagnostics: Diagnostics) {
    this.#diagnostics = diagnostics
  }

  /** Sets the limit for the next stretch of text: a whole document, or one chunk of a stream. */
  allowFor(length: number): void {
    this.#allowance = expansionAllowance(length)
    this.#spent = 0
  }

  declare(doctype: string): void {
    this.dtd = parseDoctype(doctype, { diagnostics: this.#diagnostics, spend: (size) => this.spend(size) })
    for (const name of PREDEFINED) this.dtd.entities.delete(name)
  }

  spend(characters: number): void {
    this.#spent += characters
    if (this.#spent > this.#allowance) {
      throw this.#diagnostics.limitError(
        `entities and attribute defaults expand to more than the limit of ${this.#allowance} characters`,
      )
    }
  }

  /** Pays for every reference in `text` by arithmetic alone, so that a bomb is refused before any of it is built. */
  spendOnReferences(text: string): void {
    for (const [, name] of text.matchAll(REFERENCES)) if (name !== undefined) this.spend(this.#size(name, []))
  }

  isDeclared(name: string): boolean {
    return typeof this.dtd.entities.get(name) === 'string'
  }

  /** The XML that a declared entity stands for, with the declared entities in it replaced too. */
  expand(name: string): string {
    let expansion = this.#expansions.get(name)
    if (expansion === undefined) {
      expansion = (this.dtd.entities.get(name) ?? '').replace(REFERENCES, (whole: string, inner?: string) =>
        inner !== undefined && this.isDeclared(inner) ? this.expand(inner) : whole,
      )
      this.#expansions.set(name, expansion)
    }
    return expansion
  }

  /** The XML to read in place of an entity whose text the document does not hold. */
  standIn(name: string): string {
    const reference = `&${name};`
    const shown = `&${excerpt(name)};`
    if (this.dtd.entities.has(name)) {
      this.#diagnostics.repair('external', `${shown} is kept in another file, which is never fetched`, 'left it out')
      return ''
    }
    const html = entities().decodeHTMLStrict(reference)
    if (html !== reference) {
      if (!this.dtd.incomplete) this.#diagnostics.repair('html', `${shown} is not declared`, 'read it as in HTML')
      return asCharacterReferences(html)
    }
    if (!this.dtd.incomplete) {
      throw this.#diagnostics.syntaxError(`the entity ${shown} is not declared; write a plain "&" as &amp;`)
    }
    this.#diagnostics.repair('absent', `${shown} needs the external DTD, which is never fetched`, 'kept it as written')
    return `&amp;${name};`
  }

  #size(name: string, chain: readonly string[]): number {
    const text = this.dtd.entities.get(name)
    if (typeof text !== 'string') return 0
    let size = this.#sizes.get(name)
    if (size !== undefined) return size
    if (chain.includes(name)) throw this.#diagnostics.syntaxError(`the entity &${excerpt(name)}; contains itself`)
    if (chain.length === MAX_ENTITY_NESTING) {
      throw this.#diagnostics.limitError(`entities nest more than ${MAX_ENTITY_NESTING} deep`)
    }
    size = text.length
    for (const [whole, inner] of text.matchAll(REFERENCES)) {
      if (inner !== undefined && this.isDeclared(inner)) size += this.#size(inner, [...chain, name]) - whole.length
    }
    this.#sizes.set(name, size)
    return size
  }
}
