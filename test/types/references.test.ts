import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { buildProject, config, project, typeCheck, writeFiles } from '../support/project.ts'

const HANDLERS = {
  'src/handlers/users.ts': `import type { Handler } from 'turnout'
    export const show: Handler<'user'> = (_, { params }) => params.id.toFixed()
    export const plain: Handler = (_, { params, query }) => [params.id, query.q]
    export const loose = (_: unknown, input: any) => input
    export const bare = () => 1
    const hidden: Handler<'user', { DB: string }> = (c, { params }) => c.env.DB + params.id
    export { hidden as bound }`,
}
const USER = "get('/users/{id:uint}', 'users#show', { name: 'user' })"
const COUNTED = "{ query: { type: 'object', properties: { n: { type: 'integer' } } } }"

test('before the first build, the message says to build', () => {
  const { output } = typeCheck(project(`[${USER}]`, HANDLERS))
  expect(output).toMatch(/users.ts.*'"user"' does not satisfy .*run `turnout build`/)
})

test('a referenced handler on a route that lacks its values is an error, until that is corrected', async () => {
  const root = project(
    `[${USER},
      get('/fits/{id:int}/{more}', 'users#show', ${COUNTED}), get('/plain', 'users#plain', ${COUNTED}), get('/b/{id:int}', 'users#bound'), get('/l', 'users#loose'), get('/n', 'users#bare'),
      get('/posts/{slug}', 'users#show'),
      get('/text/{id}', 'users#bound'),
    ]`,
    HANDLERS,
  )
  const errors = typeCheck(await buildProject(root))
    .output.trim()
    .split('\n')
  expect(errors).toEqual([
    expect.stringContaining(
      'routes.config.ts:4: users#show is typed for another route, and needs values that GET /posts/{slug}',
    ),
    expect.stringContaining('routes.config.ts:5: users#bound is typed for another route'),
  ])
  writeFiles(root, { 'routes.config.ts': config(`[${USER}]`) })
  expect(typeCheck(await buildProject(root)).output).toBe('')
  expect(existsSync(join(root, '.turnout/checks.ts'))).toBe(false)
})

test('an imported one is an error in the config alone', async () => {
  const table = `[${USER},\nget('/fits/{id:int}', show),\nget('/posts/{slug}', show)]`
  const root = project(undefined, {
    ...HANDLERS,
    'routes.config.ts': config(table, "import { show } from './src/handlers/users.ts'"),
  })
  expect(typeCheck(await buildProject(root)).output.match(/^\S+?\(\d+/gm)).toEqual(['routes.config.ts(4'])
})

test('a reference does not lead the type checker into a module that was kept from it', async () => {
  const wrong = "export default (): number => 'text'"
  const root = project(
    "[get('/a', './lib/untyped.ts'), get('/b', './old/wrong.ts'), get('/c', './lib/plain.js')]",
    {
      'lib/untyped.ts': 'export default (c) => c.req.path',
      'lib/plain.js': 'export default (c) => c.req.path',
      'old/wrong.ts': wrong,
      'tsconfig.json': '\ufeff{ /* legacy */ "exclude": ["./old/"], }',
    },
  )
  expect(typeCheck(await buildProject(root)).output).toBe('')
})
