import * as wire from '../../../protocols/wire.js'
import { type FieldValues, MAX_OUTLINE_CHARACTERS, MAX_OUTLINE_NODES, type OutlineNode, type Wants } from './outline.js'
import {
  MAX_CONSTANT_LENGTH,
  MAX_NAME_LENGTH,
  MAX_PATHS,
  MAX_STEPS,
  type Path,
  type Step,
  type Subscription,
  subscriptionOf,
} from './subscription.js'
import { SEARCHES, type ValueTest } from './value-test.js'

/** Keys are made of names with these characters between them. */
const nameCodec = wire.checked(wire.text(MAX_NAME_LENGTH), (name) => /^[^\0- /#@]+$/.test(name), 'name')
const fieldCodec = wire.checked(
  wire.text(MAX_NAME_LENGTH + 1),
  (field) => /^(|text\(\)|@[^\0- ]+)$/.test(field),
  'field',
)

export const stepsCodec = wire.list(wire.struct<Step>({ name: nameCodec, isDeep: wire.bool }), MAX_STEPS)

const testCodec = wire.converted(
  wire.struct({
    test: wire.oneOf(['=', '<', '<=', '>', '>=', ...SEARCHES]),
    isNumber: wire.bool,
    constant: wire.text(MAX_CONSTANT_LENGTH),
  }),
  (test: ValueTest) => {
    const constant = 'needle' in test ? test.needle : test.value
    return { test: test.test, isNumber: typeof constant === 'number', constant: String(constant) }
  },
  ({ test, isNumber, constant }): ValueTest => {
    const isSearch = test === 'has-word' || test === 'contains' || test === 'contains-lower'
    if (isSearch ? constant === '' : isNumber && !Number.isFinite(Number(constant))) throw new RangeError('not a test')
    return isSearch ? { test, needle: constant } : { test, value: isNumber ? Number(constant) : constant }
  },
)

export const pathCodec = wire.struct<Path>({ steps: stepsCodec, field: fieldCodec, test: wire.optional(testCodec) })
export const pathsCodec = wire.list(pathCodec, MAX_PATHS)
export const subscriptionCodec = wire.converted(pathsCodec, ({ paths }: Subscription) => paths, subscriptionOf)

export const wantsCodec = wire.converted(
  wire.uint32,
  (wants: Wants) => wants >>> 0,
  (bits) => bits | 0,
)

const valuesCodec = wire.optional(wire.list(wire.text(MAX_OUTLINE_CHARACTERS), MAX_OUTLINE_CHARACTERS))

export const outlineCodec = wire.checked(
  wire.list(
    wire.struct<OutlineNode>({
      name: wire.text(MAX_NAME_LENGTH),
      size: wire.uint,
      fields: wire.list(wire.struct<FieldValues>({ field: fieldCodec, values: valuesCodec }), MAX_OUTLINE_NODES),
    }),
    MAX_OUTLINE_NODES,
  ),
  (nodes) => nodes.every(({ size }, at) => size > 0 && at + size <= nodes.length),
  'outline',
)
