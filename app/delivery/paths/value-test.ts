import { isInOrder } from '../../filter/tuned/bounds.js'
import type { Order } from '../../filter/tuned/conditions.js'
import { parseNumber } from '../../xpath/values.js'
import { hasWord } from '../../xpath/words.js'

export const SEARCHES = ['has-word', 'contains', 'contains-lower'] as const

/** A test of one value against a constant. `contains-lower` searches the value in lower case. */
export type ValueTest =
  | { readonly test: '=' | Order; readonly value: string | number }
  | { readonly test: (typeof SEARCHES)[number]; readonly needle: string }

export function passes(test: ValueTest, text: string): boolean {
  if ('needle' in test) {
    if (test.test === 'has-word') return hasWord(text, test.needle)
    return (test.test === 'contains' ? text : text.toLowerCase()).includes(test.needle)
  }
  const value = typeof test.value === 'number' ? parseNumber(text) : text
  return test.test === '=' ? value === test.value : isInOrder(value, test.test, test.value)
}

/** Whether every value that passes `narrow` surely passes `wide`. */
export function implies(narrow: ValueTest, wide: ValueTest): boolean {
  if ('needle' in narrow) {
    if (!('needle' in wide) || wide.test !== narrow.test) return false
    return wide.test === 'has-word' ? hasWord(narrow.needle, wide.needle) : narrow.needle.includes(wide.needle)
  }
  if (narrow.test === '=' && typeof narrow.value === 'string') return passes(wide, narrow.value)
  if ('needle' in wide || typeof wide.value !== typeof narrow.value) return false
  if (wide.test === '=') return narrow.test === '=' && narrow.value === wide.value
  if (narrow.test !== '=' && narrow.test[0] !== wide.test[0]) return false
  return isInOrder(narrow.value, wide.test, wide.value) || (narrow.test === wide.test && narrow.value === wide.value)
}
