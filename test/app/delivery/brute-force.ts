// Subscriptions over a tiny alphabet, and what they mean, worked out the slow way.
import { pathOf, subscriptionOf } from '../../../app/delivery/paths/subscription.js'
import { type Seeded, times } from '../../support/random.js'

export const NAMES = ['a', 'b', 'c']
export const VALUES = ['1', '2', '2.0', '3', '9', 'red', 'Red fox', 'fox', 'ox', '']

export function randomSteps(random: Seeded, { longest = 4, wildcards = 0.25, deep = 0.25 } = {}) {
  return times(random.between(1, longest), () => ({
    name: random.chance(wildcards) ? '*' : random.pick(NAMES),
    isDeep: random.chance(deep),
  }))
}

export function randomTest({ pick, chance }: Seeded) {
  if (chance(0.35))
    return {
      test: pick(['has-word', 'contains', 'contains-lower']),
      needle: pick(['red', 'fox', 'ox', 'red fox', '2']),
    }
  const test = pick(['=', '=', '<', '<=', '>', '>='])
  // As in a filter, only a constant that is not a number is ordered as text.
  const texts = VALUES.filter((value) => test === '=' || !/\d/.test(value))
  return { test, value: chance(0.5) ? pick([1, 2, 3]) : pick(texts) }
}

export function randomSubscription(random: Seeded, shape = {}) {
  const path = () => {
    const bare = pathOf(randomSteps(random, shape))
    return random.chance(0.7)
      ? bare
      : { ...bare, field: random.pick(['', '@x']), test: random.chance(0.8) ? randomTest(random) : undefined }
  }
  return subscriptionOf(times(random.pick([1, 1, 1, 2]), path))
}

/** `/a//*` and the like. */
export const stepsOf = (text: string) =>
  Array.from(text.matchAll(/(\/\/?)([^/]+)/g), ([, slashes, name]) => ({ name, isDeep: slashes === '//' }))
export const subscriptionTo = (text: string) => subscriptionOf([pathOf(stepsOf(text))])

/** Names are single letters, so a chain of elements is a word, and steps are a regular expression for its start. */
export const regexOf = (steps, end = '') =>
  new RegExp(`^${steps.map(({ name, isDeep }) => (isDeep ? '.*' : '') + (name === '*' ? '.' : name)).join('')}${end}`)

/** All chains of up to `longest` elements that `childrenOf` allows. */
export function chainsOf(childrenOf: (chain: string) => string[], longest: number) {
  const chains = ['']
  for (const chain of chains) if (chain.length < longest) chains.push(...childrenOf(chain).map((name) => chain + name))
  return chains.slice(1)
}

export function drain(chore: Iterable<unknown>) {
  for (const _ of chore);
}
