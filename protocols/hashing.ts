import { createHash, createHmac } from 'node:crypto'
import b4a from 'b4a'

export function toHex(bytes: Uint8Array): string {
  return b4a.toString(bytes, 'hex')
}

export function fromHex(hex: string): Uint8Array {
  return b4a.from(hex, 'hex')
}

/** The name of some content: its SHA-256 in hex. */
export function contentHash(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('hex')
}

/** 32 bytes that only a holder of `key` can compute, and that serve no other `purpose`. */
export function derive(key: Uint8Array, purpose: string, ...parts: (Uint8Array | string)[]): Uint8Array {
  const hmac = createHmac('sha256', key).update(`xshare ${purpose}\0`)
  for (const part of parts) hmac.update(part)
  return hmac.digest()
}

/** Scrambles 32 bits, as MurmurHash3 does at its end. */
export function mix(value: number): number {
  let mixed = Math.imul(value ^ (value >>> 16), 0x85ebca6b)
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35)
  return (mixed ^ (mixed >>> 16)) >>> 0
}

/** A quick 32-bit hash (FNV-1a, mixed) for spreading load and comparing replicas. It resists accidents, not attacks. */
export function quickHash(text: string): number {
  let hash = 0x811c9dc5
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193)
  return mix(hash)
}
