import { spawn } from 'node:child_process'
import { ignore } from '../../../protocols/environment.js'
import { oneLine } from '../text.js'
import type { Notification } from '../types.js'

const MAX_VALUE_LENGTH = 1000
/** How much of the end of standard error goes into a failure. */
const ERROR_TAIL = 300

/** No shell reads the command, and nothing from the document gets into its arguments. */
export function run(
  [program = '', ...args]: readonly string[],
  about: Notification,
  input: Uint8Array,
  signal: AbortSignal,
): Promise<void> {
  const { notification, filter, filterName, document, title, group, sender, senderName = '', received } = about
  const values = {
    NOTIFICATION: notification,
    FILTER: filter,
    FILTER_NAME: filterName,
    DOCUMENT: document,
    TITLE: title,
    GROUP: group,
    SENDER: sender,
    SENDER_NAME: senderName,
    RECEIVED: received,
  }
  const own = Object.entries(values).map(([name, value]) => [`XSHARE_${name}`, oneLine(value, MAX_VALUE_LENGTH)])
  return new Promise((resolve, reject) => {
    // A group of its own, so that whatever it has started can be ended with it.
    const isGroup = process.platform !== 'win32'
    const child = spawn(program, args, {
      env: { ...process.env, ...Object.fromEntries(own) },
      stdio: ['pipe', 'ignore', 'pipe'],
      detached: isGroup,
      windowsHide: true,
    })
    let complaint = ''
    const kill = (): void => {
      reject(signal.reason)
      if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return
      try {
        process.kill(isGroup ? -child.pid : child.pid, 'SIGKILL')
      } catch {
        // It has just ended by itself.
      }
    }
    signal.addEventListener('abort', kill)
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      complaint = (complaint + text).slice(-ERROR_TAIL)
    })
    // A command need not read its input.
    child.stdin.on('error', ignore).end(input)
    child.on('error', (error: NodeJS.ErrnoException) =>
      reject(
        new Error(`cannot start ${program}: ${error.code === 'ENOENT' ? 'there is no such program' : error.message}`),
      ),
    )
    child.on('exit', (status) => status === 0 && resolve())
    child.on('close', (status, cause) =>
      reject(new Error(`it ended with ${cause ?? `status ${status}`}${complaint && `: ${complaint}`}`)),
    )
  })
}
