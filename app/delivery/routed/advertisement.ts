import type { Outline } from '../paths/outline.js'
import { ANY, MAX_NAME_LENGTH, type Step, type Subscription } from '../paths/subscription.js'

export const MAX_NESTINGS = 20_000
const MAX_CACHED_STEPS = 100_000

/** `root parent child`: in a document with that root, one element may be inside the other. The root's parent is empty. */
export type Nesting = string
/** Stands for all documents. An advertisement that outgrows its limit ends with it. */
const ANYTHING: Nesting = '* * *'

/** The elements at which some steps may end, and where each further step has led. */
interface Position {
  readonly names: readonly string[]
  readonly next: Map<string, Position>
}

/** The paths of all documents with one root. A recursive DTD is a cycle here, however its recursion is built. */
class Graph {
  readonly children = new Map<string, Set<string>>()
  readonly #positions = new Map<string, Position>()
  #cachedSteps = 0

  add(parent: string, child: string): void {
    this.children.set(parent, (this.children.get(parent) ?? new Set<string>()).add(child))
    this.#forget()
  }

  namesAfter(steps: readonly Step[]): readonly string[] {
    if (this.#cachedSteps > MAX_CACHED_STEPS) this.#forget()
    return steps.reduce((from, step) => this.#follow(from, step), this.#positionOf([''])).names
  }

  #follow(from: Position, { name, isDeep }: Step): Position {
    const label = isDeep ? `/${name}` : name
    const known = from.next.get(label)
    if (known) return known
    const below = new Set(from.names.flatMap((parent) => [...(this.children.get(parent) ?? [])]))
    if (isDeep) for (const parent of below) for (const child of this.children.get(parent) ?? []) below.add(child)
    const to = this.#positionOf(name === ANY ? [...below].sort() : below.has(name) ? [name] : [])
    from.next.set(label, to)
    this.#cachedSteps++
    return to
  }

  #positionOf(names: readonly string[]): Position {
    const key = `${names.length} ${names.join(' ')}`
    const position = this.#positions.get(key) ?? { names, next: new Map() }
    this.#positions.set(key, position)
    return position
  }

  #forget(): void {
    this.#positions.clear()
    this.#cachedSteps = 0
  }
}

/** The paths that some publishers' documents may have. It only grows. */
export class Advertisement {
  /** In the order that they came. */
  readonly nestings: Nesting[] = []
  readonly #known = new Set<Nesting>()
  readonly #graphs = new Map<string, Graph>()

  get allowsAnything(): boolean {
    return this.#known.has(ANYTHING)
  }

  /** Says whether any was new. */
  widen(nestings: Iterable<Nesting>): boolean {
    const before = this.nestings.length
    for (const given of nestings) {
      if (this.allowsAnything) break
      if (this.#known.has(given)) continue
      const nesting = this.nestings.length < MAX_NESTINGS - 1 ? given : ANYTHING
      const [root = '', parent = '', child = ''] = nesting.split(' ')
      const graph = this.#graphs.get(root) ?? new Graph()
      this.#graphs.set(root, graph)
      graph.add(parent, child)
      this.#known.add(nesting)
      this.nestings.push(nesting)
    }
    return this.nestings.length > before
  }

  /** Whether one of those documents could have the subscription's elements. */
  overlaps({ paths }: Pick<Subscription, 'paths'>): boolean {
    if (this.allowsAnything) return true
    for (const graph of this.#graphs.values())
      if (paths.every(({ steps }) => graph.namesAfter(steps).length > 0)) return true
    return false
  }

  /** The names that the element at the end of the steps can have. */
  namesAfter(steps: readonly Step[]): Set<string> {
    return new Set([...this.#graphs.values()].flatMap((graph) => graph.namesAfter(steps)))
  }
}

export function nestingsOfOutline(outline: Outline): Nesting[] {
  const root = outline[1]?.name
  const open: { name: string; end: number }[] = []
  return outline.flatMap(({ name, size }, at) => {
    while ((open.at(-1)?.end ?? Infinity) <= at) open.pop()
    const parent = open.at(-1)
    open.push({ name, end: at + size })
    return parent ? `${root} ${parent.name} ${name}` : []
  })
}

/** What a DTD allows under one root, given each element's possible children. */
export function nestingsOfModels(models: ReadonlyMap<string, readonly string[]>, root: string): Nesting[] {
  const spelled = (name: string): string => (name.length > MAX_NAME_LENGTH ? ANY : name)
  const nestings = [`${spelled(root)}  ${spelled(root)}`]
  const reached = new Set([root])
  for (const parent of reached) {
    for (const child of models.get(parent) ?? []) {
      if (nestings.push([root, parent, child].map(spelled).join(' ')) === MAX_NESTINGS) return [ANYTHING]
      reached.add(child)
    }
  }
  return nestings
}
