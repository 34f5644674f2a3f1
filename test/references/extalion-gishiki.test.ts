import { expect, test } from 'vitest'
import { WORKERD_METHODS } from '../../src/model/methods.ts'
import { callOf, controllerClass } from '../support/controllers.ts'
import { error } from '../support/gateway.ts'
import { diagnose } from '../support/project.ts'
import { serve } from '../support/workerd.ts'

test('extalion: constants before parameters, dependencies and converters', async () => {
  await using gateway = await serve(
    `[
      get('/', { controller: 'Home' }), get('/user', { controller: 'User' }), put('/user', 'User/Save::index'),
      del('/user/delete/{id}', 'User/Delete::index'), del('/user/delete/all', 'User/CleanUp::index'),
      put('/post', { controller: 'Post' }, { dependencies: [ref('./lib.ts#repository'), 'some_string_parameter', env('MAILER')] }),
      get('/post/{id}/{action}', 'echo'),
      get('/post/{id}/{action}/{language}', 'echo', { parse: { id: './lib.ts#toInteger', action: './lib.ts#toFile' } }),
    ]`,
    {
      'src/handlers/home.ts': controllerClass('HomeController', 'index()'),
      'src/handlers/user.ts': controllerClass('UserController', 'index()'),
      'src/handlers/post.ts': controllerClass('PostController', 'index()'),
      'src/handlers/user/all.ts': ['Save', 'Delete', 'CleanUp']
        .map((name) => controllerClass(`${name}Controller`, 'index(id?: string)'))
        .join(''),
      'lib.ts': `import { HTTPException } from 'hono/http-exception'
        export const repository = { table: 'posts' }, toFile = (action) => action + '.php'
        export function toInteger(id) { if (!/^\\d+$/.test(id)) throw new HTTPException(400, { message: 'id is no integer.' }); return +id }`,
    },
    { bindings: { MAILER: { host: 'mail' } } },
  )
  const call = async (method: string, path: string) => callOf(await gateway.json(path, { method }))
  expect([await call('GET', '/'), await call('GET', '/user'), await call('PUT', '/user')]).toEqual([
    'HomeController.index()',
    'UserController.index()',
    'SaveController.index(null)',
  ])
  for (const id of ['1', '4', 'nsgfg3'])
    expect(await call('DELETE', `/user/delete/${id}`)).toBe(`DeleteController.index("${id}")`)
  expect(await call('DELETE', '/user/delete/all')).toBe('CleanUpController.index(null)')
  expect((await gateway.json('/post', { method: 'PUT' })).dependencies).toEqual([
    { table: 'posts' },
    'some_string_parameter',
    { host: 'mail' },
  ])
  expect((await gateway.json('/post/3/show')).params).toEqual({ id: '3', action: 'show' })
  expect((await gateway.json('/post/3/show/pl')).params).toEqual({
    id: 3,
    action: 'show.php',
    language: 'pl',
  })
  expect(await gateway.json('/post/x/show/pl')).toEqual(error(400, 'Bad Request: id is no integer.'))
})

test('extalion: two routes for the same path conflict', async () => {
  expect(await diagnose("[get('/user/{id}', 'echo'), get('/user/{login}', 'echo')]")).toMatchObject([
    { code: 'conflict' },
  ])
})

test('extalion: a method of your own is a warning exactly when workerd refuses it', async () => {
  const table = `[route(${JSON.stringify([...WORKERD_METHODS, 'Update'])}, '/', respond(null))]`
  expect(await diagnose(table)).toMatchObject([
    { severity: 'warning', message: expect.stringContaining('UPDATE') },
  ])
  await using gateway = await serve(table)
  for (const method of WORKERD_METHODS) expect(await gateway.status('/', { method }), method).toBe(204)
  expect(await gateway.status('/', { method: 'UPDATE' })).toBe(501)
})

test('Gishiki: static and typed rules for every verb, and error catching', async () => {
  const verbs = ['GET', 'POST', 'DELETE', 'PUT', 'PATCH', 'OPTIONS']
  await using gateway = await serve(
    `{ reserved: ['/api', '/service'], notFound: 'Errors::lost', methodNotAllowed: 'Errors::refused', routes: [
      get('/', 'echo'), route(${JSON.stringify(verbs)}, '/Home', { controller: 'Site', action: 'home' }),
      get('/{user}', 'echo'), get('/{ID:uint}', 'echo'), get('/t/{a:string}/{b:email}/{c:int}/{d:float}', 'echo'),
    ] }`,
    {
      'src/handlers/site.ts': controllerClass('Site', 'home()'),
      'src/handlers/errors.ts': controllerClass('Errors', 'lost()', 'refused()'),
    },
  )
  for (const method of verbs) expect(callOf(await gateway.json('/Home', { method }))).toBe('Site.home()')
  for (const [path, params] of Object.entries({
    '/': {},
    '/User1': { user: 'User1' },
    '/John': { user: 'John' },
    '/45': { ID: 45 },
    '/t/a/b@c.de/-1/.5': { a: 'a', b: 'b@c.de', c: -1, d: 0.5 },
  })) {
    expect((await gateway.json(path)).params).toEqual(params)
  }
  expect(await gateway.request('/mario/rossi')).toMatchObject({
    status: 404,
    json: { called: 'Errors.lost' },
  })
  expect(await gateway.request('/', { method: 'PUT' })).toMatchObject({
    status: 405,
    json: { called: 'Errors.refused' },
  })
})

test('Gishiki: a reserved prefix fails the build when routed', async () => {
  const diagnostics = await diagnose(
    "{ reserved: ['/api', 'service/'], routes: [get('/api', 'echo'), group('/service', [get('/{a}', 'echo')]), get('/{lang?}/api/x', 'echo'), get('/apis', 'echo')] }",
  )
  expect(diagnostics.map(({ code, route }) => `${code} ${route}`).sort()).toEqual([
    'reserved GET /api',
    'reserved GET /service/{a}',
    'reserved GET /{lang?}/api/x',
  ])
})
