import { expect, test } from 'vitest'
import { scratch, writeFiles } from '../support/project.ts'
import { addRoute, json, TARBALL, userIn, VERSIONS } from './user.ts'

// No `main`, no `"type": "module"`, the entry at the root, and a Vitest config that only the script names.
const FILES = {
  'package.json': json({
    name: 'legacy',
    private: true,
    scripts: { deploy: 'wrangler deploy --minify index.ts', test: 'vitest run --config config/unit.ts' },
    dependencies: { hono: '4.11.1' },
    devDependencies: { vite: '^5.4.0', vitest: '^2.1.0', wrangler: VERSIONS.wrangler },
  }),
  'wrangler.toml': `name = "legacy"
compatibility_date = "2025-10-08"

[env.staging.vars]
TOKEN = "secret"
`,
  'config/unit.ts': `import { defineConfig } from "vitest/config";

export default defineConfig({ test: { include: ["test/*.test.ts"] } });
`,
  'index.ts': 'export default { fetch: () => new Response("the old app") };\n',
}

const TEST = `import { expect, test } from "vitest";
import worker from "../worker";

test("the report is guarded", async () => {
  expect((await worker.fetch(new Request("https://a.test/report"), { TOKEN: "secret" })).status).toBe(401);
});
`

test('a CommonJS project on Vite 5, whose scripts name the entry, tests and ships the table that was checked', () => {
  const root = scratch()
  writeFiles(root, FILES)
  const user = userIn(root)
  user.succeed(`npm install "${TARBALL}"`)
  expect(user.succeed('npx --no turnout adopt')).not.toContain('warning')

  addRoute(user, "get('/report', respond('figures'), { auth: { bearer: env('TOKEN') } })")
  user.edit('routes.config.ts', 'stripPrefix: false }', 'stripPrefix: false, auth: false }')
  writeFiles(root, { 'test/report.test.ts': TEST })
  expect(user.succeed('npm test')).toContain('1 passed')
  const shipped = user.shipped('npm run deploy --')
  for (const text of ['the old app', 'figures', 'www-authenticate']) expect(shipped).toContain(text)

  // No script shows this command, so the build reads it from the wrangler that runs it.
  expect(user.attempt('npx --no -- wrangler deploy index.ts --dry-run')).toMatchObject({
    status: 1,
    output: expect.stringContaining('index.ts, which runs without the table'),
  })

  user.edit('routes.config.ts', "'figures'", "process.env.CLOUDFLARE_ENV ?? 'production'")
  expect(user.attempt('npm run deploy -- --env staging --dry-run')).toMatchObject({
    status: 1,
    output: expect.stringContaining("env('NAME')"),
  })
})
