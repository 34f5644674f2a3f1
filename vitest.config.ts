import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

// These install from the npm registry and run dev servers, so `npm test` leaves them to `npm run test:projects`.
const PROJECTS = 'test/projects/*.test.ts'

export default defineConfig(({ mode }) => ({
  resolve: { alias: { turnout: fileURLToPath(new URL('src/index.ts', import.meta.url)) } },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: [PROJECTS, '**/node_modules/**'],
    globalSetup: ['test/support/setup.ts'],
    env: {
      WRANGLER_SEND_METRICS: 'false',
      CLOUDFLARE_CF_FETCH_ENABLED: 'false',
      // `--mode hono-oldest` or `--mode hono-4` gives every test's project that devDependency as its Hono.
      TURNOUT_TEST_HONO: mode.startsWith('hono-') ? mode : '',
    },
    // Many tests wait on timers, so one worker for each core is quicker than the default of one fewer.
    maxWorkers: '100%',
    // Loading the compiler anew for each file takes a sixth of the run. So a test must undo what it changes in Node.
    isolate: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    ...(mode === 'projects' && {
      include: [PROJECTS],
      exclude: [],
      globalSetup: ['test/support/setup.ts', 'test/projects/setup.ts'],
      fileParallelism: false,
      testTimeout: 600_000,
      hookTimeout: 600_000,
    }),
  },
}))
