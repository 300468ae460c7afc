import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vite'

export default defineConfig({
  logLevel: 'warn',
  resolve: {
    alias: [{ find: /^.*\/libraries\.js$/, replacement: fileURLToPath(new URL('libraries.ts', import.meta.url)) }],
  },
  build: {
    outDir: '../dist/renderer',
    emptyOutDir: true,
    // The content security policy allows no data: URL.
    assetsInlineLimit: 0,
    // It is served from this machine, so its size costs little.
    chunkSizeWarningLimit: 2000,
    // Libraries mark modules for React's server rendering, which is not used here.
    rolldownOptions: { onwarn: (warning, warn) => warning.code === 'MODULE_LEVEL_DIRECTIVE' || warn(warning) },
  },
})
