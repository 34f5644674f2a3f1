import { expect, test } from 'vitest'
import { npmRunDev } from '../support/dev-server.ts'
import { scratch, writeFiles } from '../support/project.ts'
import { addRoute, json, SHELL, TARBALL, userIn, VERSIONS } from './user.ts'

// It has never listed Hono.
const FILES = {
  'package.json': json({
    name: 'tally',
    private: true,
    type: 'module',
    scripts: { dev: 'wrangler dev', deploy: 'wrangler deploy', test: 'vitest run' },
    devDependencies: {
      '@cloudflare/vitest-plugin': '^1.11.3',
      vitest: VERSIONS.vitest,
      wrangler: VERSIONS.wrangler,
    },
  }),
  'wrangler.toml': `name = "tally"
main = "src/index.js"
compatibility_date = "2026-01-01"

[build]
command = "node stamp.js" # writes generated/stamp.js

[triggers]
crons = ["0 * * * *"]

[[durable_objects.bindings]]
name = "TALLY"
class_name = "Tally"

[[migrations]]
tag = "v1"
new_sqlite_classes = ["Tally"]

[[queues.producers]]
binding = "JOBS"
queue = "jobs"

[[queues.consumers]]
queue = "jobs"
max_batch_timeout = 0
`,
  'stamp.js': `import { mkdirSync, writeFileSync } from 'node:fs'
mkdirSync('generated', { recursive: true })
writeFileSync('generated/stamp.js', 'export default "stamped"')
`,
  'src/index.js': `import { DurableObject } from 'cloudflare:workers'
import stamp from '../generated/stamp.js'

export class Tally extends DurableObject {
  async add(name) { await this.ctx.storage.put(name, true) }
  async names() { return [...(await this.ctx.storage.list()).keys()].join() }
}

export default {
  async fetch(request, env) {
    if (request.method === 'POST') await env.JOBS.send('queue')
    return new Response(stamp + ':' + (await env.TALLY.getByName('all').names()))
  },
  scheduled: (_, env) => env.TALLY.getByName('all').add('cron'),
  async queue({ messages }, env) {
    for (const { body } of messages) await env.TALLY.getByName('all').add(body)
  },
}
`,
  'vitest.config.js': `import { cloudflareTest } from '@cloudflare/vitest-plugin'
import { defineConfig } from 'vitest/config'

export default defineConfig({ plugins: [cloudflareTest({ wrangler: { configPath: './wrangler.toml' } })] })
`,
  'test/health.test.js': `import { exports } from 'cloudflare:workers'
import { expect, test } from 'vitest'

test('is well', async () => expect(await (await exports.default.fetch('https://example.com/health')).text()).toBe('well'))
`,
}

test('a Worker with a Durable Object, a cron and a queue keeps them all, and its own build', async () => {
  const root = scratch()
  writeFiles(root, FILES)
  const user = userIn(root)
  user.succeed(`npm install "${TARBALL}" && npx --no turnout adopt`)
  {
    using dev = await npmRunDev(root, { env: SHELL })
    await dev.eventually('/').toBe('stamped:')
    await fetch(`${dev.origin}/cdn-cgi/handler/scheduled`)
    await fetch(dev.origin, { method: 'POST' })
    await dev.eventually('/').toBe('stamped:cron,queue')
  }
  addRoute(user, "get('/health', respond('well'))")
  expect(user.succeed('npm test')).toContain('1 passed')
  user.edit('routes.config.ts', "get('/health', respond('well')),", '')
  expect(user.attempt('npm test')).toMatchObject({ status: 1, output: expect.stringContaining('1 failed') })
  expect(user.shipped('npm run deploy --')).toMatch(/export {[^}]*\bTally\b/)
})
