import { expect, test } from 'vitest'
import { config, diagnose } from '../support/project.ts'

const BEFORE = `
  import * as app from './src/handlers/app'
  import { h, gate } from './src/handlers/app'
  import { renamed } from './src/handlers/barrel'
  import { shared } from './routes/shared'
  const auth = { bearer: env('A') }
  const local = () => 1, alias = local, imported = h
  function declared() { return 2 }
  const own = (c, next) => next()
  const handlers = { one: () => 1, two: () => 2 }
  const make = (value) => () => value
  const role = (name) => (c, next) => c.req.header('role') === name ? next() : c.text('no', 403)
  const made = make(1)
  const twice = (path, options) => get(path, () => 3, options)`
const FILES = {
  'src/handlers/app.ts': 'export const h = () => 1, other = () => 2, gate = (c, next) => next()',
  'src/handlers/barrel.ts': "export { h as renamed } from './app'",
  'routes/shared.ts': 'export const shared = () => 4',
}
const pair = (one: string, other: string) => `get('/a', ${one}, { auth }), get('/b', ${other})`
const gated = (one: string, other: string) =>
  `get('/a', h, { use: [${one}] }), group('/b', { use: [${other}] }, [get('/', h)])`

test.each([
  [pair('h', 'h'), true],
  [pair('app.h', "'app#h'"), true],
  [pair('renamed', 'imported'), true],
  [pair('shared', 'shared'), true],
  [pair('local', 'local'), true],
  [pair('local', 'alias'), true],
  [pair('declared', 'declared'), true],
  [pair('handlers.one', 'handlers.one'), true],
  [pair('made', 'made'), true],
  [pair('h', "firstOf([respond('', { status: 404 }), h])"), true],
  [pair('h', '[own, h]'), true],
  ["twice('/a', { auth }), twice('/b')", true],
  ["mount('/a', local, { auth }), mount('/b', local)", true],
  [pair('[gate, local]', '[own, local]'), true],
  [pair('[own, h]', '[own, local]'), false],
  [pair('h', 'app.other'), false],
  [pair('handlers.one', 'handlers.two'), false],
  [pair('make(1)', 'make(2)'), false],
  [pair('() => 1', '() => 2'), false],
  [gated('gate', "'app#gate'"), false],
  [gated('own', 'own'), false],
  [gated("role('admin')", "role('admin')"), false],
  [gated('own', 'gate'), true],
  [gated("role('admin')", "role('guest')"), true],
])('%s', async (routes, isWayRound) => {
  const found = await diagnose(undefined, {
    ...FILES,
    'routes.config.ts': config(`{ routes: [${routes}] }`, BEFORE),
  })
  expect(found.map(({ code, example, message }) => `${code} ${example?.url.slice(0, 2) ?? message}`)).toEqual(
    isWayRound ? ['unguarded /b'] : [],
  )
})
