import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    chaiConfig: { truncateThreshold: 200 },
    include: ['test/**/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Much of the time goes on waiting for sockets and child processes, so even one core is worth two workers.
    maxWorkers: 2,
  },
})
