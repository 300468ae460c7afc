import type { Context } from 'hono'
import { streamSSE } from 'hono/streaming'
import { reportOf } from '../../app/errors.js'
import type { Env } from './guard.js'

const MAX_UNSENT_CHARACTERS = 64 * 1024

/** Sends the items as server-sent events, and then an `end` event with the error, if there was one. */
export function eventStream(context: Context<Env>, items: Iterable<unknown> | AsyncIterable<unknown>): Response {
  return streamSSE(context, async (events) => {
    // Items that come in one turn of the event loop go out in one write.
    let unsent = ''
    let writing = events.write(': open\n\n')
    const flush = (): void => {
      if (unsent !== '') writing = events.write(unsent)
      unsent = ''
    }
    let outcome = {}
    try {
      for await (const item of items) {
        await writing
        if (events.aborted) return
        if (unsent === '') setImmediate(flush)
        unsent += `data: ${JSON.stringify(item)}\n\n`
        if (unsent.length >= MAX_UNSENT_CHARACTERS) flush()
      }
    } catch (error) {
      outcome = { error: reportOf(error) }
    }
    flush()
    await writing
    await events.writeSSE({ event: 'end', data: JSON.stringify(outcome) })
  })
}
