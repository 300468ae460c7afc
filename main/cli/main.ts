#!/usr/bin/env node
import { run } from './program.js'

// `xshare inbox | head` is not an error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') process.stderr.write(`xshare: cannot write the output: ${error.message}\n`)
  process.exit(error.code === 'EPIPE' ? 0 : 2)
})

process.exitCode = await run(process.argv.slice(2))
