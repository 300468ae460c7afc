import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { derive, toHex } from '../../protocols/hashing.js'
import { exchangeProofs } from '../../protocols/membership/admission.js'
import { keysOf } from '../../protocols/membership/group-keys.js'
import { formatInvite, InviteError, parseInvite } from '../../protocols/membership/invite.js'
import { seeded } from '../support/random.js'

const random = seeded(1)
const [ALICE, BOB] = [toHex(random.bytes(32)), toHex(random.bytes(32))]
const charter = { secret: Buffer.from(random.bytes(32)), name: 'Nachtdienst ☾', mode: 'broadcast' }

describe('invites', () => {
  const invite = { ...charter, contacts: [{ peer: ALICE, addresses: [{ host: '127.0.0.1', port: 49_737 }] }] }
  const text = formatInvite(invite)

  test.each([text, ` <${text}>.\n`, `"${text.slice(0, 60)}\r\n  ${text.slice(60)}"`])(
    'reads back as mail and chat leave it',
    (given) => {
      expect(parseInvite(given)).toEqual(invite)
    },
  )

  test('any cut or changed character is noticed', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 14, max: text.length - 1 }),
        fc.constantFrom('', 'A', 'z', '7', '_'),
        (at, character) => {
          fc.pre(character !== text[at])
          expect(() => parseInvite(text.slice(0, at) + character + (character && text.slice(at + 1)))).toThrow(
            InviteError,
          )
        },
      ),
      { seed: 1, numRuns: 500 },
    )
  })

  test('a stray character is pointed at', () => {
    expect(() => parseInvite(`${text.slice(0, 30)}!${text.slice(30)}`)).toThrow(/^column 31/)
    expect(() => parseInvite('https://example.org')).toThrow(/^column 1: an invite starts with/)
  })

  test('one from a later version says so', () => {
    const body = Buffer.from([2, 0, 0])
    expect(() =>
      parseInvite(
        `xshare://join/${Buffer.concat([body, derive(body, 'invite').subarray(0, 4)]).toString('base64url')}`,
      ),
    ).toThrow(/newer/)
  })
})

test('the keys of a group are all different, and change with its secret, name and mode', () => {
  const charters = [
    charter,
    { ...charter, secret: random.bytes(32) },
    { ...charter, name: 'x' },
    { ...charter, mode: 'x' },
  ]
  const keys = charters
    .map(keysOf)
    .flatMap(({ id, topic, proofKey }) => [id, toHex(topic).slice(0, 16), toHex(proofKey).slice(0, 16)])
  expect(new Set([...keys, toHex(charter.secret).slice(0, 16)]).size).toBe(13)
})

describe('admission', () => {
  const { proofKey, topic } = keysOf(charter)

  /** One end of a connection: the hello that it sends, and what it makes of a frame. */
  function end(self, remote, { binding = 1, key = proofKey } = {}) {
    const state = { hello: undefined, outcome: undefined, isClosed: false, listener: undefined }
    const channel = {
      remote,
      binding: Uint8Array.of(binding),
      listen: (listener) => Object.assign(state, { listener }),
      send: (hello) => Object.assign(state, { hello }),
      close: () => Object.assign(state, { isClosed: true }),
    }
    exchangeProofs(
      channel,
      { self, run: '00'.repeat(8), proofKey: key },
      { after: () => () => {} },
      {
        admitted: () => Object.assign(state, { outcome: 'admitted' }),
        refused: ({ code }) => Object.assign(state, { outcome: code }),
      },
    )
    const hear = (frame) => {
      state.listener.frame(frame)
      return [state.outcome, state.isClosed]
    }
    return { hello: state.hello, hear }
  }

  test('a member is let in', () => {
    expect(end(ALICE, BOB).hear(end(BOB, ALICE).hello)).toEqual(['admitted', false])
  })

  test.each([
    ['someone who knows only the topic', end(BOB, ALICE, { key: topic }).hello, 'NOT_A_MEMBER'],
    ['a proof from another connection', end(BOB, ALICE, { binding: 2 }).hello, 'NOT_A_MEMBER'],
    ['our own proof sent back', end(ALICE, BOB).hello, 'NOT_A_MEMBER'],
    ['a later protocol', Uint8Array.of(2, 0), 'WRONG_VERSION'],
    ['anything but a hello', Uint8Array.of(1, 0), 'MALFORMED'],
  ])('%s is not', (_, frame, code) => {
    expect(end(ALICE, BOB).hear(frame)).toEqual([code, true])
  })
})
