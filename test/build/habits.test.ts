import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { summarise } from '../../src/reports/route-summary.ts'
import { buildProject, compileProject, config, diagnose, project } from '../support/project.ts'
import { bundle, startWorkerd } from '../support/workerd.ts'

const TEXT = config("[\nroute('get', 'café/{id}', '.\\\\src\\\\handlers\\\\echo.ts#hono'),\n]")
const utf16 = (text: string) => Buffer.from(text, 'utf16le')
const output = (root: string) => readFileSync(join(root, '.turnout/worker.js'), 'utf8')

test.each([
  ['a BOM', `\ufeff${TEXT}`],
  ['CRLF', TEXT.replaceAll('\n', '\r\n')],
  ['UTF-16 LE', utf16(`\ufeff${TEXT}`)],
  ['UTF-16 BE', utf16(`\ufeff${TEXT}`).swap16()],
  ['UTF-16 without a BOM', utf16(TEXT)],
])('a config saved with %s gives the same worker, in any folder', async (_, text) => {
  const root = project(undefined, { 'routes.config.ts': text })
  expect((await compileProject(root)).table.routes.map(summarise)).toMatchObject([
    { methods: ['GET'], pattern: '/café/{id}', line: 3 },
  ])
  expect(output(await buildProject(root))).toBe(
    output(await buildProject(project(undefined, { 'routes.config.ts': TEXT }))),
  )
})

test('an encoding that would be misread is named as the cause', async () => {
  expect(await diagnose(undefined, { 'routes.config.ts': Buffer.from(TEXT, 'latin1') })).toMatchObject([
    { code: 'encoding', line: 3 },
  ])
  expect(
    await diagnose("[get('/', 'a')]", { 'src/handlers/a.ts': utf16('\ufeffexport default 1') }),
  ).toMatchObject([{ message: expect.stringContaining('UTF-16') }])
})

test('a config may await, read files beside it and skip entries', async () => {
  const root = project(undefined, {
    'routes.config.ts': config(
      "[false, [[names.map((name) => get(name, 'echo'))]], undefined]",
      "import { readFile } from 'node:fs/promises'; const names = JSON.parse(await readFile(new URL('names.json', import.meta.url), 'utf8'))",
    ),
    'names.json': '["a", "b"]',
  })
  expect((await compileProject(root)).table.routes.map((route) => route.pattern)).toEqual(['/a', '/b'])
})

test('a table of 50,000 routes builds and serves', async () => {
  const root = project(
    `Array.from({ length: 50000 }, (_, n) => get('/s' + (n % 500) + '/{id}/r' + n, 'echo', { name: 'n' + n })).concat(all('/*', 'echo'))`,
  )
  await using gateway = await startWorkerd(await bundle(await buildProject(root)))
  expect(await gateway.json('/s499/x/r49999')).toMatchObject({
    name: 'n49999',
    pattern: '/s499/{id}/r49999',
    params: { id: 'x' },
  })
  expect((await gateway.json('/s499/x/r50000')).pattern).toBe('/*')
})

test('thousands of hosts build, and thousands of copies of one route fail, without comparing every pair', async () => {
  expect(
    await diagnose("Array.from({ length: 30000 }, (_, n) => get('/', 'echo', { host: 't' + n + '.test' }))"),
  ).toEqual([])
  expect(await diagnose("Array(50000).fill(get('/a', 'echo'))")).toMatchObject([{ code: 'conflict' }])
})
