import {
  type Completion,
  type CompletionContext,
  type CompletionResult,
  snippetCompletion,
} from '@codemirror/autocomplete'
import { FUNCTIONS } from '../../app/xpath/functions.js'
import type { Vocabulary } from './previewer.js'

const NAME = '@?[\\p{L}\\p{N}_.:-]*'
const PARTIAL_NAME = new RegExp(`${NAME}$`, 'u')
const OPEN_COMPARISON = new RegExp(`(${NAME})\\s*!?=\\s*['"]([^'"]*)$`, 'u')
const LAST_STEP = new RegExp(`(${NAME})(/?)$`, 'u')

function callOf(name: string, boost: number): Completion {
  return snippetCompletion(`${name}(#{})`, { label: `${name}()`, detail: 'function', boost })
}

const CALLS = [...FUNCTIONS.keys()].map((name) => callOf(name, -2))
const STEP_CALLS = [callOf('ret', -1), { label: 'text()', detail: 'function', boost: -2 }]

/** The text without its strings and finished predicates, which say nothing of where the cursor is. */
function skeletonOf(text: string): string {
  let skeleton = text.replace(/"[^"]*"|'[^']*'/g, '')
  for (let before = ''; before !== skeleton; skeleton = skeleton.replace(/\[[^[\]]*\]/g, '')) before = skeleton
  return skeleton
}

/** The element whose children come next: '' at the top, and nothing where any name may come. */
function parentAt(skeleton: string): string | undefined {
  if (skeleton.endsWith('//')) return undefined
  if (skeleton.endsWith('/')) return LAST_STEP.exec(skeleton)?.[1]
  const opening = Math.max(skeleton.lastIndexOf('['), skeleton.lastIndexOf('/ret('))
  return opening > 0 ? LAST_STEP.exec(skeleton.slice(0, opening))?.[1] : undefined
}

/** Offers the names that documents have at this place, the values that they have after `=`, and functions. */
export function complete(
  { state, pos, explicit }: CompletionContext,
  vocabulary: Vocabulary | undefined,
): CompletionResult | null {
  const before = state.sliceDoc(0, pos)
  if (/['"]/.test(before.replace(/"[^"]*"|'[^']*'/g, ''))) {
    const [, name = '', typed = ''] = OPEN_COMPARISON.exec(before) ?? []
    return { from: pos - typed.length, options: Array.from(vocabulary?.values.get(name) ?? [], (label) => ({ label })) }
  }
  const typed = PARTIAL_NAME.exec(before)?.[0] ?? ''
  const skeleton = skeletonOf(before.slice(0, pos - typed.length))
  if (/^[\d.-]/.test(typed) || (typed === '' && !explicit && !/[/[]$/.test(before))) return null
  // After an operand comes an operator, not a name.
  if (/[\])'"]\s*$|(?<!\band|\bor|[=<>,|(+*[-]|\s)\s+$/.test(before.slice(0, pos - typed.length))) return null
  const parent = parentAt(skeleton)
  const known = parent === undefined ? undefined : vocabulary?.children.get(parent)
  const names = known ?? new Set([...(vocabulary?.children.values() ?? [])].flatMap((each) => [...each]))
  return {
    from: pos - typed.length,
    options: [...Array.from(names, (label) => ({ label })), ...(skeleton.endsWith('/') ? STEP_CALLS : CALLS)],
    validFor: new RegExp(`^${NAME}$`, 'u'),
  }
}
