import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { npmRunDev } from '../support/dev-server.ts'
import { scratch, writeFiles } from '../support/project.ts'
import { addRoute, json, SHELL, TARBALL, userIn, VERSIONS } from './user.ts'

const FILES = {
  'package.json': json({
    name: 'notes',
    private: true,
    scripts: { dev: 'wrangler dev', deploy: 'wrangler deploy', check: 'tsc' },
    dependencies: { hono: '4.11.1' },
    devDependencies: {
      '@cloudflare/workers-types': VERSIONS['@cloudflare/workers-types'],
      typescript: '5.9.3',
      wrangler: VERSIONS.wrangler,
    },
  }),
  'wrangler.jsonc': `// The notes API.
{
	"name": "notes",
	"main": "src/index.ts",
	"compatibility_date": "2025-10-08",
	"compatibility_flags": ["nodejs_compat"],
	"vars": { "TOKEN": "secret" }, // for local use
}
`,
  'tsconfig.json': json({
    compilerOptions: {
      target: 'es2021',
      lib: ['es2021'],
      module: 'es2022',
      moduleResolution: 'node',
      types: ['@cloudflare/workers-types/index.d.ts'],
      jsx: 'react-jsx',
      jsxImportSource: 'hono/jsx',
      strict: true,
      noEmit: true,
      isolatedModules: true,
      skipLibCheck: true,
    },
  }),
  'src/index.ts': `import { Hono } from "hono";

const app = new Hono();
app.use(async (c, next) => { await next(); c.header("x-app", "notes"); });
app.get("/notes/:id", (c) => c.json({ old: c.req.param("id") }));
app.post("/notes/:id", async (c) => c.text("saved " + (await c.req.text())));

export default app;
`,
}

const HANDLERS = `import { getCookie } from "hono/cookie";
import { streamSSE } from "hono/streaming";
import type { Handler } from "turnout";

export const show: Handler<"note"> = (c, { params }) => ({ next: params.id + 1, theme: getCookie(c, "theme") });
export const events: Handler = (c) => streamSSE(c, (stream) => stream.writeSSE({ data: "tick" }));
export const page: Handler = () => <h1>Notes</h1>;
`

test('a Hono 4.11.1 app with wrangler.jsonc is adopted, and its routes move one at a time', async () => {
  const root = scratch()
  writeFiles(root, FILES)
  const user = userIn(root)
  user.succeed(`npm install "${TARBALL}"`)
  expect(user.succeed('npx --no turnout adopt')).not.toContain('warning')
  expect(user.succeed('npm ls hono --parseable --long').trim()).toMatch(/^[^\n]*hono@4\.11\.1$/)
  expect(user.read('wrangler.jsonc')).toContain('// for local use')

  using dev = await npmRunDev(root, { env: SHELL })
  await dev.eventually('/notes/1').toBe('{"old":"1"}')
  await dev.eventually('/nowhere').toBe('404 Not Found')

  writeFiles(root, { 'src/handlers/notes.tsx': HANDLERS })
  addRoute(user, "get('/events', 'notes#events'), get('/', 'notes#page')")
  addRoute(user, "get('/notes/{id:uint}', 'notes#show', { name: 'note' })")
  await dev.eventually('/notes/1').toBe('{"next":2}')
  await dev.eventually('/events').toBe('data: tick\n\n')
  await dev.eventually('/').toBe('<h1>Notes</h1>')
  const saved = await fetch(`${dev.origin}/notes/1`, { method: 'POST', body: 'this' })
  expect([await saved.text(), saved.headers.get('x-app')]).toEqual(['saved this', 'notes'])

  user.succeed('npm run check')
  expect(readdirSync(join(root, 'src'), { recursive: true }).filter((name) => name.endsWith('.js'))).toEqual(
    [],
  )
  expect(user.shipped('npm run deploy --')).toContain('saved ')
})
