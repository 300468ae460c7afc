import { type Seeded, times } from './random.js'

/** The bytes with a few of the faults that trip decoders: flips, cuts, repeats, and lengths that promise too much. */
export function mutated(random: Seeded, bytes: Uint8Array) {
  let result = Buffer.from(bytes)
  for (const _ of times(random.between(1, 3), Number)) {
    const at = random.below(random.chance(0.5) ? Math.min(12, result.length) : result.length)
    const [head, tail] = [result.subarray(0, at), result.subarray(at + 1)]
    const middle = random.pick([
      [result[at] ^ (1 << random.below(8))],
      [0],
      [1],
      [0xfd, 0xff, 0xff],
      [0xfe, 0xff, 0xff, 0xff, 0x7f],
      Array(9).fill(0xff),
      [],
      random.bytes(4),
    ])
    result = random.chance(0.1)
      ? head
      : Buffer.concat([head, Buffer.from(middle), tail, random.chance(0.1) ? tail : Buffer.alloc(0)])
  }
  return result
}
