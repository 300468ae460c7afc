import { normalizeSpace } from '../xml/characters.js'
import { excerpt } from '../xml/diagnostics.js'
import { DOCUMENT_NODE, Kind, type NodeId } from '../xml/tree.js'
import {
  type Compare,
  type Expression,
  type Filter,
  isCallTo,
  type NameTest,
  operandsOf,
  type Path,
  type Predicate,
  type Step,
} from './ast.js'
import { contextAt, Evaluator } from './evaluator.js'
import { ANY_NAME } from './names.js'
import type { NodeIndex } from './node-index.js'
import { NodePaths } from './ret.js'
import { closestTo } from './spelling.js'
import { type NodeSet, parseNumber, toNodeSet } from './values.js'

/** Hints are drawn from this many nodes at most. */
const MAX_EXAMINED = 500
const MAX_LISTED = 6
const ANY: NameTest = { kind: 'name', label: ANY_NAME, written: ANY_NAME }

/** Looks for the usual reasons why a step or predicate leaves nothing. */
export class Hints {
  readonly #filter: Filter
  readonly #index: NodeIndex
  readonly #hints = new Set<string>()

  constructor(filter: Filter, index: NodeIndex) {
    this.#filter = filter
    this.#index = index
  }

  get all(): string[] {
    return [...this.#hints]
  }

  /** The step selects nothing from these contexts, even without its predicates. */
  aboutStep(contexts: NodeSet, step: Step): void {
    const { tree } = this.#index
    if (step.test.kind === 'text' && contexts.some((node) => tree.text(node).trim() !== '')) this.#mixedContent()
    if (step.test.kind === 'name') this.#hints.add(this.#aboutName(contexts, step, step.test))
  }

  aboutPredicate(nodes: NodeSet, { test, isPositional }: Predicate, isFatal: boolean): void {
    for (const path of pathsIn(test)) {
      const [first] = path.steps
      if (path.from !== 'root' || !first?.isDeep) continue
      const written = this.#filter.source.slice(first.span.start, first.span.end)
      this.#hints.add(
        `Inside a predicate, ${written} searches the whole document. Write .${written} to search below the current node.`,
      )
    }
    if (!isFatal) return
    if (isPositional)
      this.#hints.add(
        'Positions start at 1, and count among the children of one parent. For the nth in the whole document, write (//name)[n].',
      )
    this.#aboutCondition(nodes.slice(0, MAX_EXAMINED), test)
  }

  /** The filter as a whole is false. */
  aboutValue(expression: Expression): void {
    if (
      expression.kind === 'compare' ||
      expression.kind === 'call' ||
      expression.kind === 'and' ||
      expression.kind === 'or'
    ) {
      this.#aboutCondition([DOCUMENT_NODE], expression)
    }
  }

  #aboutName(contexts: NodeSet, step: Step, test: NameTest): string {
    const { tree } = this.#index
    const sign = step.axis === 'attribute' ? '@' : ''
    const local = test.written.replace(/^.*:/, '')
    const present = this.#select(contexts, { ...step, test: ANY })
    const names = [...new Map(present.map((node) => [tree.name(node).written, tree.name(node)])).values()]

    const namesake = names.find((name) => name.local === local)
    if (namesake && this.#filter.strict && namesake.uri) {
      return `"${namesake.written}" is in the namespace ${namesake.uri}. A strict filter needs a prefix bound to it: --ns p=${namesake.uri} and ${sign}p:${local}.`
    }
    if (namesake?.written === test.written)
      return `"${test.written}" is in the namespace "${namesake.uri}" here, which is not the one bound to its prefix.`
    if (namesake) {
      const how = namesake.prefix ? `with the prefix "${namesake.prefix}"` : 'without a prefix'
      return `The document writes this name ${how}. Write ${sign}${namesake.written}, or ${sign}*:${local} for any prefix.`
    }
    const otherCase = names.find((name) => name.local.toLowerCase() === local.toLowerCase())
    if (otherCase) return `Letter case matters in names: the document has ${sign}${otherCase.written}.`

    const [otherKind] = this.#select(contexts, { ...step, axis: sign ? 'child' : 'attribute' })
    if (otherKind !== undefined) {
      return sign
        ? `"${local}" is an element here. Leave out the @.`
        : `"${local}" is an attribute here. Write @${test.written}.`
    }
    const [elsewhere] = this.#select([DOCUMENT_NODE], { ...step, axis: sign ? 'attribute' : 'child', isDeep: true })
    if (elsewhere !== undefined) {
      const path = new NodePaths(this.#index).of(elsewhere).replace(/\[\d+\]/g, '')
      return `There is no ${sign}${test.written} at this place, but there is one at ${path}. Use that path, or // to look at any depth.`
    }
    const closest = closestTo(
      local,
      names.map((name) => name.local),
    )
    const similar = names.find((name) => name.local === closest)
    if (similar) return `There is no ${sign}${test.written} here. Did you mean ${sign}${similar.written}?`
    const others = names.length > 0 ? ` It has ${listOf(names.map((name) => sign + name.written))}.` : ''
    return `The document has no ${sign}${test.written} here.${others}`
  }

  #aboutCondition(nodes: NodeSet, test: Expression): void {
    if (test.kind === 'and' || test.kind === 'or') {
      const evaluator = new Evaluator(this.#index)
      const neverTrue = test.operands.filter(
        (operand) => !nodes.some((node) => evaluator.boolean(operand, contextAt(node))),
      )
      if (neverTrue.length === 0) this.#hints.add('Each condition holds for some node, but no one node meets them all.')
      for (const operand of neverTrue) this.#aboutCondition(nodes, operand)
    } else if (test.kind === 'invariant') this.#aboutCondition([DOCUMENT_NODE], test.operand)
    else if (!isCallTo(test, 'not') && pathsIn(test).every((path) => this.#reaches(nodes, path))) {
      if (test.kind === 'compare') this.#aboutComparison(nodes, test)
      else if (isCallTo(test, 'contains', 'starts-with', 'ends-with', 'has-word', 'matches'))
        this.#aboutSearch(nodes, test)
    }
  }

  /** Follows a path inside a predicate, and explains where it ends if it selects nothing. */
  #reaches(nodes: NodeSet, { from, steps }: Path): boolean {
    if (typeof from === 'object') return true
    let contexts = from === 'root' ? [DOCUMENT_NODE] : nodes
    for (const step of steps) {
      const named = this.#select(contexts, step)
      const selected = new Evaluator(this.#index).steps.select(contexts, step)
      if (named.length === 0) this.aboutStep(contexts, step)
      else if (selected.length === 0)
        for (const predicate of step.predicates) this.aboutPredicate(named, predicate, true)
      if (selected.length === 0) return false
      contexts = selected
    }
    return true
  }

  #aboutComparison(nodes: NodeSet, { left, right, operator, ordersText }: Compare): void {
    const [subject, literal] = left.kind === 'string' || left.kind === 'number' ? [right, left] : [left, right]
    if ((literal.kind !== 'string' && literal.kind !== 'number') || isCallTo(subject, 'position', 'last')) return
    const values = this.#valuesOf(nodes, subject)
    const isOrder = operator !== '=' && operator !== '!='
    if (literal.kind === 'string' && operator === '=') {
      if (this.#nearMiss(nodes, subject, (text, fold) => fold(text) === fold(literal.value))) return
      const partial = values.find((value) => literal.value !== '' && value.includes(literal.value))
      if (partial)
        this.#hints.add(
          `= compares the whole value, which is ${quote(partial)}. Use contains() or has-word() for a part.`,
        )
      if (partial) return
    } else if (
      isOrder &&
      ordersText &&
      !isCallTo(subject, 'date') &&
      values.some((value) => /^\s*[A-Z][a-z]{2},/.test(value))
    ) {
      this.#hints.add('These dates are not in ISO 8601, so they do not sort as text. Compare date(…) of them instead.')
    } else if (
      !(isOrder && ordersText) &&
      operator !== '!=' &&
      values.every((value) => Number.isNaN(parseNumber(value)))
    ) {
      this.#hints.add(
        'This compares numbers, and none of the values is one. A number has only digits, a point and a minus sign.',
      )
    }
    this.#hints.add(`The values here are ${listOf(values.map(quote))}.`)
  }

  #aboutSearch(nodes: NodeSet, call: Expression): void {
    const [subject, needle] = operandsOf(call)
    if (!subject || needle?.kind !== 'string' || call.kind !== 'call') return
    const method = call.name === 'starts-with' ? 'startsWith' : call.name === 'ends-with' ? 'endsWith' : 'includes'
    const isFound = (text: string, fold: (text: string) => string): boolean => fold(text)[method](fold(needle.value))
    const values = this.#valuesOf(nodes, subject)
    const evaluator = new Evaluator(this.#index)
    const inFirst = nodes.some((node) => isFound(evaluator.string(subject, contextAt(node)), String))
    if (call.name === 'has-word' && inFirst)
      this.#hints.add(`${quote(needle.value)} occurs only inside longer words. Use contains() for that.`)
    else if (!inFirst && !endsInText(subject) && values.some((value) => isFound(value, String))) {
      this.#hints.add(
        `${call.name}() looks only at the first of several nodes, and a later one fits. Write name[${call.name}(., …)] to test each.`,
      )
    } else if (!this.#nearMiss(nodes, subject, isFound))
      this.#hints.add(`The values here are ${listOf(values.map(quote))}.`)
  }

  /** Says whether the test would pass but for mixed content, padding or case, and if so which. */
  #nearMiss(
    nodes: NodeSet,
    subject: Expression,
    passes: (text: string, fold: (text: string) => string) => boolean,
  ): boolean {
    const { tree } = this.#index
    const values = this.#valuesOf(nodes, subject)
    const isMixed = (parent: NodeId): boolean => this.#index.childrenPassing(parent, { kind: 'node' }).length > 1
    const parents = endsInText(subject) ? this.#nodesOf(nodes, subject).map((node) => tree.parent(node)) : []
    const padded = values.find((value) => passes(value, normalizeSpace))
    const otherCase = values.find((value) => passes(value, (text) => normalizeSpace(text).toLowerCase()))
    if (parents.some((parent) => isMixed(parent) && passes(tree.text(parent), normalizeSpace))) this.#mixedContent()
    else if (padded !== undefined) {
      this.#hints.add(
        `The value ${quote(padded)} has white space around or inside it, which counts. Use normalize-space(…) on it.`,
      )
    } else if (otherCase !== undefined) {
      this.#hints.add(
        `The value is ${quote(otherCase)}, and letter case counts. Use lower-case(…) on it, or has-word().`,
      )
    } else return false
    return true
  }

  #mixedContent(): void {
    this.#hints.add(
      'text() gives only the pieces of text between child elements, one at a time. For all the text of mixed content, write . instead.',
    )
  }

  #select(contexts: NodeSet, step: Step): NodeSet {
    return new Evaluator(this.#index).steps.select(contexts, { ...step, predicates: [] })
  }

  #nodesOf(contexts: NodeSet, expression: Expression): NodeSet {
    const evaluator = new Evaluator(this.#index)
    return toNodeSet(contexts.flatMap((node) => evaluator.nodes(expression, contextAt(node)).slice(0, MAX_EXAMINED)))
  }

  #valuesOf(contexts: NodeSet, expression: Expression): string[] {
    const { tree } = this.#index
    const evaluator = new Evaluator(this.#index)
    const nodes = this.#nodesOf(contexts, expression).filter((node) => tree.kind(node) !== Kind.document)
    const values =
      nodes.length > 0
        ? nodes.map((node) => tree.text(node))
        : contexts.map((node) => evaluator.string(expression, contextAt(node)))
    return [...new Set(values.slice(0, MAX_EXAMINED))]
  }
}

function pathsIn(expression: Expression): Path[] {
  return expression.kind === 'path' ? [expression] : operandsOf(expression).flatMap(pathsIn)
}

function endsInText(expression: Expression): boolean {
  return expression.kind === 'path' && expression.steps.at(-1)?.test.kind === 'text'
}

function quote(value: string): string {
  return JSON.stringify(excerpt(value))
}

function listOf(items: readonly string[]): string {
  const more = items.length - MAX_LISTED
  return items.slice(0, MAX_LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '')
}
