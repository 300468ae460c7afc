import b4a from 'b4a'
import c from 'compact-encoding'
import { ProtocolError } from './errors.js'

// Codecs for what peers send. Decoding is also validation: every length is bounded and every value is in its range.

type State = Parameters<typeof c.uint.decode>[0]

export interface Codec<T> {
  preencode(state: State, value: T): void
  encode(state: State, value: T): void
  decode(state: State): T
}

export type Decoded<C> = C extends Codec<infer T> ? T : never

export function encode<T>(codec: Codec<T>, value: T): Uint8Array {
  return c.encode(codec, value)
}

/** Bytes after the end are ignored, so that a later version can add fields there. */
export function decode<T>(codec: Codec<T>, bytes: Uint8Array): T {
  try {
    return c.decode(codec, bytes)
  } catch (error) {
    throw new ProtocolError('MALFORMED', `undecodable message: ${error instanceof Error ? error.message : error}`)
  }
}

export function tryDecode<T>(codec: Codec<T>, bytes: Uint8Array): T | undefined {
  try {
    return decode(codec, bytes)
  } catch {
    return undefined
  }
}

export function sizeOf<T>(codec: Codec<T>, value: T): number {
  const state = c.state()
  codec.preencode(state, value)
  return state.end
}

export function checked<T>(codec: Codec<T>, isValid: (value: T) => boolean, what: string): Codec<T> {
  return converted(
    codec,
    (value: T) => value,
    (value) => {
      if (!isValid(value)) throw new RangeError(`not a valid ${what}`)
      return value
    },
  )
}

export function converted<T, Wire>(
  codec: Codec<Wire>,
  toWire: (value: T) => Wire,
  fromWire: (wire: Wire) => T,
): Codec<T> {
  return {
    preencode: (state, value) => codec.preencode(state, toWire(value)),
    encode: (state, value) => codec.encode(state, toWire(value)),
    decode: (state) => fromWire(codec.decode(state)),
  }
}

export const bool: Codec<boolean> = c.bool
export const uint: Codec<number> = checked(c.uint, Number.isSafeInteger, 'number')
export const uint32: Codec<number> = c.uint32
export const nothing: Codec<undefined> = { preencode: () => {}, encode: () => {}, decode: () => undefined }

export function upTo(max: number): Codec<number> {
  return checked(c.uint, (value) => value <= max, 'number')
}

export function text(maxLength: number): Codec<string> {
  return checked(c.string, (value) => value.length <= maxLength, 'text')
}

export function bytes(maxLength: number): Codec<Uint8Array> {
  return checked(c.buffer, (value) => value.length <= maxLength, 'byte string')
}

export function fixed(length: number): Codec<Uint8Array> {
  return c.fixed(length)
}

/** Fixed-length bytes that are handled as hex, which makes them usable as map keys. */
export function hex(length: number): Codec<string> {
  const raw = c.fixed(length)
  return {
    preencode: (state) => {
      state.end += length
    },
    encode: (state, value) => raw.encode(state, b4a.from(value, 'hex')),
    decode: (state) => b4a.toString(raw.decode(state), 'hex'),
  }
}

export const key: Codec<string> = hex(32)

export function oneOf<const T>(values: readonly T[]): Codec<T> {
  return converted(
    uint,
    (value: T) => values.indexOf(value),
    (index) => {
      const value = values[index]
      if (value === undefined) throw new RangeError('not one of the known values')
      return value
    },
  )
}

export function list<T>(item: Codec<T>, maxLength: number): Codec<readonly T[]> {
  const length = upTo(maxLength)
  const write = (method: 'preencode' | 'encode') => (state: State, items: readonly T[]) => {
    c.uint[method](state, items.length)
    for (const each of items) item[method](state, each)
  }
  return {
    preencode: write('preencode'),
    encode: write('encode'),
    decode(state: State): T[] {
      const items: T[] = []
      for (let left = length.decode(state); left > 0; left--) items.push(item.decode(state))
      return items
    },
  }
}

export function optional<T>(codec: Codec<T>): Codec<T | undefined> {
  return converted(
    list(codec, 1),
    (value: T | undefined) => (value === undefined ? [] : [value]),
    (values) => values[0],
  )
}

/** Fields in the order given. */
export function struct<T extends object>(fields: { [Name in keyof T]: Codec<T[Name]> }): Codec<T> {
  // Both casts restate the parameter's type; what a peer sent is checked by the field codecs.
  const names = Object.keys(fields) as (keyof T)[]
  const write = (method: 'preencode' | 'encode') => (state: State, value: T) => {
    for (const name of names) fields[name][method](state, value[name])
  }
  return {
    preencode: write('preencode'),
    encode: write('encode'),
    decode(state: State): T {
      const value = {} as T
      for (const name of names) value[name] = fields[name].decode(state)
      return value
    },
  }
}

/** One of several shapes, told apart by `type`. New ones go at the end. */
export function variants<T extends { type: string }>(
  codecs: {
    [Type in T['type']]: Codec<Omit<Extract<T, { type: Type }>, 'type'>>
  },
): Codec<T> {
  const byType: Record<string, Codec<object>> = codecs
  const tag = oneOf(Object.keys(codecs))
  const write = (method: 'preencode' | 'encode') => (state: State, value: T) => {
    tag[method](state, value.type)
    byType[value.type]?.[method](state, value)
  }
  return {
    preencode: write('preencode'),
    encode: write('encode'),
    decode(state: State): T {
      const type = tag.decode(state)
      return { type, ...byType[type]?.decode(state) } as T
    },
  }
}
