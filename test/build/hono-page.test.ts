import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { buildProject, project, REPO } from '../support/project.ts'
import { bundle, startWorkerd } from '../support/workerd.ts'

const PAGE = readFileSync(join(REPO, 'docs/hono.md'), 'utf8')
const [APP, TABLE] = [...PAGE.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code)

const post = (body, token = 'secret') => ({
  method: 'POST',
  headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
  body: JSON.stringify(body),
})

test.each([
  {
    router: 'Hono',
    table: "[mount('/', './src/index.ts')]",
    files: { 'src/index.ts': APP },
    wrongMethod: 404,
  },
  { router: 'Turnout', files: { 'routes.config.ts': TABLE }, wrongMethod: 405 },
])('the side-by-side example answers in $router', async ({ table, files, wrongMethod }) => {
  const root = await buildProject(project(table, files))
  await using gateway = await startWorkerd(await bundle(root), { bindings: { TOKEN: 'secret' } })
  for (const [path, init, answer] of [
    ['/notes/7', {}, { status: 200, text: '{"id":7}', headers: { 'x-frame-options': 'SAMEORIGIN' } }],
    ['/notes/seven', {}, { status: 404 }],
    ['/notes/7', { method: 'DELETE' }, { status: wrongMethod }],
    ['/admin/notes', post({ text: 'a' }), { status: 201, text: '{"text":"a"}' }],
    ['/admin/notes', post({ text: 1 }), { status: 400 }],
    ['/admin/notes', post({ text: 'a' }, 'wrong'), { status: 401 }],
  ])
    expect(await gateway.request(path, init), path).toMatchObject(answer)
})
