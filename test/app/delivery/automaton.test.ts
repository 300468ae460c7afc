import { expect, test } from 'vitest'
import { outlineOf } from '../../../app/delivery/paths/outline.js'
import { subscriptionOf } from '../../../app/delivery/paths/subscription.js'
import { START_KEY } from '../../../app/delivery/sharded/fragment.js'
import { markFor } from '../../../app/delivery/sharded/word.js'
import { FilterEngine } from '../../../app/index.js'
import { parseDocument } from '../../../app/xml/document.js'
import { Automaton } from '../../sim/automaton.js'
import { randomDocument } from '../../support/generators.js'
import { seeded, times } from '../../support/random.js'
import { randomSubscription, stepsOf, subscriptionTo } from './brute-force.js'

const WAYS = ['recursive', 'iterative'].flatMap((execution) => [0, 1, 2].map((depth) => [execution, depth]))
const outlined = (xml) => outlineOf(parseDocument(xml).tree, -1)
const valued = (value) => subscriptionOf([{ steps: stepsOf('/a/b'), field: '', test: { test: '=', value } }])

/** The subscription as a filter, so that the local engine can judge it. */
function xpathOf({ paths }) {
  const conditionOf = ({ test, needle, value }) =>
    needle === undefined
      ? `. ${test} ${JSON.stringify(value)}`
      : test === 'contains-lower'
        ? `contains(lower-case(.), '${needle}')`
        : `${test}(., '${needle}')`
  const textOf = ({ steps, field, test }) =>
    `${steps.map(({ name, isDeep }) => (isDeep ? '//' : '/') + name).join('')}${field && `/${field}`}${test ? `[${conditionOf(test)}]` : ''}`
  return paths.map(textOf).join(' and ')
}

/** Members with two subscriptions each, one of three that they had having gone again. */
function populate(automaton, random, depth) {
  const engine = new FilterEngine()
  const members = times(150, (id) => {
    const member = automaton.member(depth)
    const [gone, ...kept] = new Map(
      times(3, () => randomSubscription(random, { longest: 6 })).map((each) => [each.key, each]),
    ).values()
    member.change([gone, ...kept])
    member.change([], [gone])
    engine.add(id, kept.map((each) => `(${xpathOf(each)})`).join(' or '))
    return member
  })
  const due = (xml) => {
    const { ids } = engine.match(xml)
    return members.map((_, id) => (ids.includes(id) ? 'wanted' : 'unwanted'))
  }
  return { due, marksIn: (word) => members.map((member) => markFor(word, member.signature())) }
}

test.each(WAYS)(
  '%s execution with fragments of depth %i finds what the local engine finds',
  async (execution, depth) => {
    const random = seeded(depth)
    const automaton = new Automaton(12)
    const { due, marksIn } = populate(automaton, random, depth)
    const runner = automaton.runner(execution)
    for (const xml of times(25, () => randomDocument(random))) {
      const { word, isCut } = await automaton.run(runner, outlined(xml))
      expect([xml, isCut, marksIn(word)]).toEqual([xml, false, due(xml)])
    }
  },
)

test.each(WAYS)(
  '%s, depth %i: lost entries and dead peers leave members unsure, never wrong',
  async (execution, depth) => {
    const random = seeded(depth)
    const automaton = new Automaton(12)
    const { due, marksIn } = populate(automaton, random, depth)
    for (const [key, entries] of automaton.fragments)
      for (const member of entries.keys()) if (key !== START_KEY && random.chance(0.1)) entries.delete(member)
    const [self, dead] = automaton.ring.peers
    automaton.dead.add(dead)
    const runner = automaton.runner(execution, self)
    const seen = new Set()
    for (const xml of times(25, () => randomDocument(random))) {
      const marks = marksIn((await automaton.run(runner, outlined(xml))).word)
      expect(marks).toEqual(due(xml).map((mark, id) => (marks[id] === 'unknown' ? 'unknown' : mark)))
      for (const mark of marks) seen.add(mark)
    }
    expect(seen.size).toBe(3)
  },
)

test('a run that a dead peer cut says so, and the next goes round it', async () => {
  const automaton = new Automaton(12)
  const member = automaton.member(0)
  const [dead] = automaton.ring.holders(member.change([subscriptionTo('/a/b')])[0])
  const runner = automaton.runner(
    'recursive',
    automaton.ring.peers.find((peer) => peer !== dead),
  )
  automaton.dead.add(dead)
  const outcome = async () => {
    const { word, isCut } = await automaton.run(runner, outlined('<a><b/></a>'))
    return [isCut, markFor(word, member.signature())]
  }
  expect(await outcome()).toEqual([true, 'unknown'])
  await outcome()
  expect(await outcome()).toEqual([false, 'wanted'])
})

test('a state that very many filters share is split over the ring, and one more filter changes only its way', async () => {
  const automaton = new Automaton(20)
  const member = automaton.member(1)
  const subscriptions = times(20_000, (at) => valued(`value ${at}`))
  const keys = member.change(subscriptions)
  expect(new Set(keys.map((key) => automaton.ring.holders(key)[0])).size).toBeGreaterThan(10)
  const { stamp } = member.signature()
  expect(member.change([valued('new')]).length).toBe(4)
  const runner = automaton.runner()
  const markOf = async (value) =>
    markFor((await automaton.run(runner, outlined(`<a><b>${value}</b></a>`))).word, member.signature())
  expect([await markOf('value 19999'), await markOf('new'), await markOf('other')]).toEqual([
    'wanted',
    'wanted',
    'unwanted',
  ])

  member.change([], [valued('new')])
  expect(member.signature().stamp).toBe(stamp)
  member.change([], subscriptions)
  expect(automaton.fragments.size).toBe(0)
})

test('far from the start, one message serves several fragments; near it, each has its own place', async () => {
  const messagesFor = async (prefix) => {
    const automaton = new Automaton(300)
    const names = times(100, (at) => `n${at}`)
    const member = automaton.member(1)
    member.change(names.map((name) => subscriptionTo(`/${prefix.join('/')}/${name}/z`)))
    const children = names.map((name) => `<${name}><z/></${name}>`).join('')
    const xml = prefix.reduceRight((inner, name) => `<${name}>${inner}</${name}>`, children)
    const { word, messages } = await automaton.run(automaton.runner(), outlined(xml))
    expect(markFor(word, member.signature())).toBe('wanted')
    return messages
  }
  expect(await messagesFor(['a', 'b'])).toBeGreaterThan(2 * 70)
  expect(await messagesFor(['a', 'b', 'c', 'd'])).toBeLessThanOrEqual(2 * (3 + 8))
})

test('a hot start state is shared among more peers, and goes back to its owner when it cools', async () => {
  const automaton = new Automaton(40)
  automaton.member(1).change([subscriptionTo('/a')])
  const runner = automaton.runner()
  const loads = () => Array.from(automaton.executors.values(), ({ shelf }) => shelf.load)
  const busyPeers = async (runs, pause) => {
    const before = loads()
    for (const _ of times(runs, Number)) {
      await automaton.run(runner, outlined('<a/>'))
      await automaton.time.run(pause)
    }
    return loads().filter((load, at) => load > before[at]).length
  }
  expect(await busyPeers(20, 1000)).toBe(1)
  expect(await busyPeers(1000, 0)).toBeGreaterThan(3)
  await automaton.time.run(60_000)
  expect(await busyPeers(20, 1000)).toBe(1)
})
