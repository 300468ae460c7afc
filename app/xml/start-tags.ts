import { entities as entityLibrary } from '../libraries.js'
import { normalizeSpace } from './characters.js'
import { type Diagnostics, excerpt } from './diagnostics.js'
import type { AttributeRule } from './dtd.js'
import type { Entities } from './entities.js'
import type { Attribute, Name, StartTag } from './events.js'
import { assumedNamespace, type Declaration, NamespaceScope, XML_NAMESPACE } from './namespaces.js'

export interface RawAttribute {
  name: string
  value: string
}

/** Past this many distinct names the table starts afresh, so that an endless stream cannot fill memory with them. */
const MAX_INTERNED_NAMES = 100_000

/** Completes start tags: adds the DTD's attribute defaults, and resolves prefixes to namespaces. */
export class StartTags {
  readonly #entities: Entities
  readonly #diagnostics: Diagnostics
  readonly #scope = new NamespaceScope()
  /** By written name, then namespace. Equal names are one object, which lets a tree number them cheaply. */
  readonly #names = new Map<string, { prefix: string; local: string; byUri: Map<string, Name> }>()
  readonly #defaults = new Map<AttributeRule, string>()

  constructor(entities: Entities, diagnostics: Diagnostics) {
    this.#entities = entities
    this.#diagnostics = diagnostics
  }

  enter(written: string, given: RawAttribute[]): StartTag {
    const rules = this.#entities.dtd.attributes.size > 0 ? this.#entities.dtd.attributes.get(written) : undefined
    const raw = rules ? this.#applyRules(given, rules) : given
    const declarations: Declaration[] = []
    for (const { name, value } of raw) if (isDeclaration(name)) this.#declare(name.slice(6), value, declarations)

    const name = this.#resolve(written, this.#scope.resolve('') ?? '', declarations)
    const attributes: Attribute[] = []
    let prefixed = 0
    for (const attribute of raw) {
      if (isDeclaration(attribute.name)) continue
      const isId = attribute.name === 'xml:id' || rules?.get(attribute.name)?.type === 'ID'
      const attributeName = this.#resolve(attribute.name, '', declarations)
      if (attributeName.prefix) prefixed++
      attributes.push({ name: attributeName, value: attribute.value, isId })
    }
    if (prefixed > 1) this.#refuseTwins(attributes)
    return { name, attributes, declarations }
  }

  leave(tag: StartTag): void {
    for (const declaration of tag.declarations) this.#scope.leave(declaration)
  }

  #applyRules(given: RawAttribute[], rules: ReadonlyMap<string, AttributeRule>): RawAttribute[] {
    const values = new Map(given.map(({ name, value }) => [name, value]))
    for (const [name, rule] of rules) {
      if (rule.defaultValue === undefined || values.has(name)) continue
      const value = this.#defaults.get(rule) ?? this.#resolveDefault(rule.defaultValue)
      this.#defaults.set(rule, value)
      this.#entities.spend(value.length + 1)
      values.set(name, value)
    }
    return Array.from(values, ([name, value]) => {
      const isTokenized = (rules.get(name)?.type ?? 'CDATA') !== 'CDATA'
      return { name, value: isTokenized ? normalizeSpace(value) : value }
    })
  }

  #resolveDefault(literal: string): string {
    const entities = this.#entities
    entities.spendOnReferences(literal)
    const reference = /&(?!(?:amp|lt|gt|quot|apos);)([^\s#&;]+);/g
    const xml = literal
      .replace(reference, (whole: string, name: string) => (entities.isDeclared(name) ? entities.expand(name) : whole))
      .replace(reference, (_whole: string, name: string) => entities.standIn(name))
    return entityLibrary().decodeXML(xml.replace(/[\t\n]/g, ' '))
  }

  #declare(prefix: string, uri: string, declarations: Declaration[]): void {
    if (prefix === 'xmlns' || (prefix === 'xml') !== (uri === XML_NAMESPACE)) {
      throw this.#diagnostics.syntaxError('the prefixes "xml" and "xmlns" and their namespaces are reserved')
    }
    if (prefix !== '' && uri === '') {
      this.#diagnostics.repair('empty', `the prefix "${excerpt(prefix)}" is bound to no namespace`, 'ignored that')
      return
    }
    declarations.push([prefix, uri])
    this.#scope.enter([prefix, uri])
  }

  #resolve(written: string, defaultUri: string, declarations: Declaration[]): Name {
    const { prefix, local, byUri } = this.#names.get(written) ?? this.#intern(written)
    let uri = prefix === '' ? defaultUri : this.#scope.resolve(prefix)
    if (uri === undefined) {
      this.#diagnostics.repair('prefix', `the prefix "${excerpt(prefix)}" is not declared`, 'kept it as written')
      uri = assumedNamespace(prefix)
      this.#declare(prefix, uri, declarations)
    }
    let name = byUri.get(uri)
    if (!name) {
      if (byUri.size === MAX_INTERNED_NAMES) byUri.clear()
      name = { written, prefix, local, uri }
      byUri.set(uri, name)
    }
    return name
  }

  #intern(written: string): { prefix: string; local: string; byUri: Map<string, Name> } {
    const [, prefix = '', local] = /^(?:([^:]+):)?([^:\d.-][^:]*)$/.exec(written) ?? []
    if (local === undefined) {
      throw this.#diagnostics.syntaxError(`"${excerpt(written)}" is not a name; a colon goes between prefix and name`)
    }
    if (this.#names.size === MAX_INTERNED_NAMES) this.#names.clear()
    const entry = { prefix, local, byUri: new Map<string, Name>() }
    this.#names.set(written, entry)
    return entry
  }

  #refuseTwins(attributes: readonly Attribute[]): void {
    const seen = new Set<string>()
    for (const { name } of attributes) {
      const expanded = `${name.local} ${name.uri}`
      if (seen.has(expanded)) throw this.#diagnostics.syntaxError(`duplicate attribute: ${excerpt(name.written)}`)
      seen.add(expanded)
    }
  }
}

function isDeclaration(attributeName: string): boolean {
  return attributeName.startsWith('xmlns') && (attributeName.length === 5 || attributeName[5] === ':')
}
