import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { cli, config, project, scratch, writeFiles } from '../support/project.ts'

const TABLE = "[\nget('/users/{id}', 'echo', { name: 'user' }),\nall('/old', redirect('/')),\n]"

test('check writes nothing; a failed build leaves the last good output', () => {
  const root = project(TABLE)
  expect(cli(root, 'check')).toMatchObject({ status: 0, stdout: 'Checked 2 routes: no errors.\n' })
  expect(existsSync(join(root, '.turnout'))).toBe(false)
  expect(JSON.parse(cli(root, 'build', '--json').stdout)).toEqual({ ok: true, routes: 2, diagnostics: [] })
  const good = readFileSync(join(root, '.turnout/worker.js'), 'utf8')

  writeFiles(root, { 'routes.config.ts': config("[\nget('/users/{id', 'echo')]") })
  expect(cli(root, 'build')).toMatchObject({
    status: 1,
    stderr:
      'routes.config.ts:3: error: GET /users/{id\n  The brace in "{id" is never closed.\n  Add the "}", or write %7B for a literal brace.\n\n1 error, 0 warnings.\n',
  })
  expect(JSON.parse(cli(root, 'check', '--json').stdout)).toMatchObject({
    ok: false,
    diagnostics: [{ line: 3, code: 'pattern' }],
  })
  expect(readFileSync(join(root, '.turnout/worker.js'), 'utf8')).toBe(good)
  expect(readdirSync(join(root, '.turnout'))).toEqual(['worker.d.ts', 'worker.js'])
})

test('routes', () => {
  const root = project(TABLE)
  expect(cli(root, 'routes').stdout.split('\n')).toEqual([
    'METHOD  PATTERN      NAME  TARGET            SOURCE',
    'GET     /users/{id}  user  echo              routes.config.ts:3',
    'ALL     /old               redirect(/, 301)  routes.config.ts:4',
    '',
  ])
  expect(
    JSON.parse(cli(scratch(), 'routes', '--json', '--config', join(root, 'routes.config.ts')).stdout),
  ).toMatchObject([
    {
      name: 'user',
      methods: ['GET'],
      pattern: '/users/{id}',
      target: 'echo',
      source: 'routes.config.ts:3',
      line: 3,
    },
    { name: null, methods: ['*'] },
  ])
})

test.each([
  [[], 'turnout build'],
  [['biuld'], 'Did you mean "build"?'],
  [['build', '--nope'], 'Usage: turnout build'],
  [['routes', 'extra'], 'Usage: turnout routes'],
  [['build'], 'turnout init'],
])('a wrong call exits with 2: %j', (args, hint) => {
  expect(cli(scratch(), ...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(hint) })
})

test('init overwrites nothing', () => {
  const root = scratch()
  const manifest = { name: 'mine', scripts: { dev: 'mine' }, dependencies: { wrangler: '1.0.0' } }
  writeFiles(root, {
    'routes.config.ts': 'mine',
    'wrangler.jsonc': '{}',
    'package.json': `\ufeff${JSON.stringify(manifest)}`,
  })
  expect(cli(root, 'init').stdout).toContain('kept  routes.config.ts')
  expect(readFileSync(join(root, 'routes.config.ts'), 'utf8')).toBe('mine')
  expect(existsSync(join(root, 'wrangler.toml'))).toBe(false)
  expect(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))).toMatchObject(manifest)
  expect(cli(root, 'init').stdout).not.toContain('wrote')
})
