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

  /** Nothing unless it was sealed for this peer. */
  unseal(sealed: Uint8Array): Uint8Array | undefined {
    const publicKey = boxKeyOf(this.peer)
    if (!publicKey || sealed.length < sodium.crypto_box_SEALBYTES) return undefined
    const secretKey = Buffer.alloc(sodium.crypto_box_SECRETKEYBYTES)
    const message = Buffer.alloc(sealed.length - sodium.crypto_box_SEALBYTES)
    sodium.crypto_sign_ed25519_sk_to_curve25519(secretKey, this.keyPair.secretKey)
    return sodium.crypto_box_seal_open(message, Buffer.from(sealed), publicKey, secretKey) ? message : undefined
  }
}

export function isSignedBy(peer: PeerId, message: Buffer, signature: Uint8Array): boolean {
  return sodium.crypto_sign_verify_detached(Buffer.from(signature), message, Buffer.from(peer, 'hex'))
}

/** Encrypts a message that only one peer can read. Nothing if its id is not a valid key. */
export function sealFor(peer: PeerId, message: Uint8Array): Uint8Array | undefined {
  const publicKey = boxKeyOf(peer)
  if (!publicKey) return undefined
  const sealed = Buffer.alloc(message.length + sodium.crypto_box_SEALBYTES)
  sodium.crypto_box_seal(sealed, Buffer.from(message), publicKey)
  return sealed
}

function boxKeyOf(peer: PeerId): Buffer | undefined {
  const key = Buffer.alloc(sodium.crypto_box_PUBLICKEYBYTES)
  try {
    sodium.crypto_sign_ed25519_pk_to_curve25519(key, Buffer.from(peer, 'hex'))
    return key
  } catch {
    return undefined
  }
}
