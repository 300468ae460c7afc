import sodium from 'sodium-native'
import type { PeerId } from '../endpoint/transport.js'
import { toHex } from '../hashing.js'

export const SEED_BYTES = 32
export const SIGNATURE_BYTES = 64

/** A peer's lasting Ed25519 key. It encrypts its connections and signs its advertisements. */
export class Identity {
  readonly peer: PeerId
  readonly keyPair: { publicKey: Buffer; secretKey: Buffer }

  constructor(seed: Uint8Array) {
    const publicKey = Buffer.alloc(sodium.crypto_sign_PUBLICKEYBYTES)
    const secretKey = Buffer.alloc(sodium.crypto_sign_SECRETKEYBYTES)
    sodium.crypto_sign_seed_keypair(publicKey, secretKey, Buffer.from(seed))
    this.keyPair = { publicKey, secretKey }
    this.peer = toHex(publicKey)
  }

  sign(message: Buffer): Uint8Array {
    const signature = Buffer.alloc(SIGNATURE_BYTES)
    sodium.crypto_sign_detached(signature, message, this.keyPair.secretKey)
    return signature
  }
}

export function isSignedBy(peer: PeerId, message: Buffer, signature: Uint8Array): boolean {
  return sodium.crypto_sign_verify_detached(Buffer.from(signature), message, Buffer.from(peer, 'hex'))
}
