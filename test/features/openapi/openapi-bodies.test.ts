import { describe, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { json, list, multipart, object, problems, SHOW } from '../../support/openapi.ts'
import { diagnose } from '../../support/project.ts'

const [FORM, MULTIPART] = ['application/x-www-form-urlencoded', 'multipart/form-data']
const named = object({ name: { type: 'string' } }, ['name'])
const file = { type: 'string', format: 'binary' }
const person = object({
  age: { type: 'integer' },
  agreed: { type: 'boolean' },
  note: { type: 'string' },
  size: { type: 'integer', default: 3 },
  rank: { type: 'integer', nullable: true },
  home: object({ floor: { type: 'integer' } }),
})
const upload = object({ photo: { ...file, minLength: 1, maxLength: 5 }, more: list(file), cv: file }, [
  'photo',
])
const takes = (schemas: object) => ({
  post: {
    requestBody: {
      required: true,
      content: Object.fromEntries(Object.entries(schemas).map(([type, schema]) => [type, { schema }])),
    },
  },
})
const formData = { parameters: [{ name: 'name', in: 'formData', type: 'string', required: true }] }

const gateway = useGateway(
  `[
    openapi('a.json', 'show#default', { validate: true }),
    openapi('b.json', 'show#default', { validate: true }),
    post('/own', 'show', { body: ${JSON.stringify(upload)} }),
    get('/openapi.json', openapiDocument()),
  ]`,
  {
    'src/handlers/show.ts': SHOW,
    'a.json': json({
      paths: {
        '/json': takes({ 'application/json': named }),
        '/dotnet': takes({ 'application/json': named, 'text/json': named, 'application/*+json': named }),
        '/patch': takes({ 'application/json': named, 'application/merge-patch+json': object({}) }),
        '/any': takes({ 'application/json': named, '*/*': {} }),
        '/image': takes({ 'application/json': named, 'image/*': file }),
        '/form': takes({ [FORM]: person }),
        '/needy': takes({ [FORM]: { ...person, required: ['age'] } }),
        '/ids': takes({ [FORM]: object({ id: list({ anyOf: [{ enum: ['all'] }, { type: 'integer' }] }) }) }),
        '/upload': takes({ [MULTIPART]: upload }),
      },
    }),
    'b.json': JSON.stringify({
      swagger: '2.0',
      consumes: ['application/json'],
      paths: { '/old': { post: formData }, '/old-parts': { post: { ...formData, consumes: [MULTIPART] } } },
    }),
  },
)
const init = (type: string, body: string) => ({ method: 'POST', headers: { 'content-type': type }, body })

test.each([
  ['/dotnet', 'text/json', '{}', 400],
  ['/dotnet', 'text/json; charset=utf-8', '{"name":"a"}', 200],
  ['/dotnet', 'application/vnd.a+json', '{}', 400],
  ['/dotnet', 'application/xml', '<a/>', 415],
  ['/json', FORM, 'name=a', 415],
  ['/json', 'text/plain', '{"name":"a"}', 415],
  ['/json', 'application/vnd.a+json', '{"name":"a"}', 200],
  ['/json', FORM, '', 400],
  ['/patch', 'application/json', '{}', 400],
  ['/patch', 'application/merge-patch+json', '{}', 200],
  ['/any', 'text/plain', 'a', 200],
  ['/any', 'text/json', '{}', 400],
  ['/any', FORM, 'a=1', 400],
  ['/image', 'image/png', 'a', 200],
  ['/image', 'text/plain', 'a', 415],
  ['/form', 'application/json', '{}', 415],
  ['/upload', FORM, 'photo=a', 415],
  ['/old', FORM, 'name=a', 200],
  ['/old', 'application/json', '{"name":"a"}', 415],
  ['/old-parts', FORM, 'name=a', 415],
])('%s answers %s %s with %i', async (path, type, body, status) =>
  expect(await gateway.status(path, init(type, body))).toBe(status),
)

test('a 415 and the exported document name the types that an operation takes', async () => {
  expect((await gateway.json('/image', init(FORM, 'name=a'))).error.message).toBe(
    'Unsupported Media Type: send application/json or image/*.',
  )
  const { paths } = await gateway.json('/openapi.json')
  expect(paths['/patch'].post.requestBody.content).toEqual({
    'application/json': { schema: named },
    'application/merge-patch+json': { schema: object({}) },
  })
})

test('an input that was left empty is absent, unless empty text is a value of its type', async () => {
  expect(
    (await gateway.json('/form', init(FORM, 'age=&agreed=&note=&size=&rank=&home[floor]='))).body,
  ).toEqual({
    note: '',
    size: 3,
    rank: null,
    home: {},
  })
  expect((await gateway.json('/needy', init(FORM, 'age='))).error.details).toEqual([
    { in: 'body', path: 'age', message: "must have required property 'age'" },
  ])
})

test('more values than an answer lists problems can each take their second reading', async () =>
  expect((await gateway.json('/ids', init(FORM, Array(3000).fill('id=1').join('&')))).body.id).toEqual(
    Array(3000).fill(1),
  ))

describe.each(['/upload', '/own'])('a file input of %s', (path) => {
  /** Each part as a browser writes it: its field, its file's name and its bytes. */
  const post = (...parts: string[][]) => {
    const written = parts.map(
      ([name, filename, bytes]) =>
        `--b\r\nContent-Disposition: form-data; name="${name}"; filename="${filename}"\r\nContent-Type: application/octet-stream\r\n\r\n${bytes}\r\n`,
    )
    return gateway.json(path, init(`${MULTIPART}; boundary=b`, `${written.join('')}--b--\r\n`))
  }

  test('is absent if it was left empty', async () => {
    expect(problems(await post(['photo', '', '']))).toEqual(['body photo'])
    expect((await post(['photo', 'a', 'x'], ['cv', '', ''], ['more', '', ''])).body).toEqual({
      photo: 'file x',
    })
    expect((await post(['photo', 'a', 'x'], ['more', '', ''], ['more', 'b', 'y'])).body.more).toEqual([
      'file y',
    ])
  })

  test('has its size in bytes for a length', async () => {
    const status = async (text: string) =>
      gateway.status(path, await multipart([['photo', new File([text], 'a')]]))
    expect(await Promise.all(['', 'a', 'abcde', 'ééé'].map(status))).toEqual([400, 200, 200, 400])
  })
})

describe('findings', () => {
  const servers = [{ url: 'https://api.test/v1' }]
  const findings = (table: string, paths: object) => diagnose(table, { 'a.json': json({ servers, paths }) })
  const imported = (options: string) => `openapi('a.json', proxy('https://api.test'), { ${options} })`

  test('a null bound is a warning', async () =>
    expect(
      await findings(`[${imported('validate: true')}]`, {
        '/a': takes({ 'application/json': { maximum: null } }),
      }),
    ).toMatchObject([
      { code: 'openapi', since: '2026-12-25', message: expect.stringContaining('maximum: null') },
    ]))

  test('other `servers` are a warning, until their operations are imported apart', async () => {
    const elsewhere = [{ url: 'https://files.test' }]
    const paths = {
      '/a': { get: {}, servers },
      '/b': { get: {}, servers: elsewhere },
      '/c': { get: { servers: elsewhere } },
    }
    expect(await findings(`[${imported('')}]`, paths)).toMatchObject([
      { code: 'openapi', since: '2026-12-25', message: expect.stringMatching(/~1b\/servers.* 1 more/) },
    ])
    const apart = ['except', 'only'].map((option) => imported(`${option}: ['GET /b', 'GET /c']`))
    expect(await findings(`[${apart}]`, paths)).toEqual([])
  })

  describe('two imports under one prefix', () => {
    const auth = "auth: { jwt: { secret: env('S') } }"
    const paths = {
      '/pets': { get: {} },
      '/pets/{id}': { get: { operationId: 'one' } },
      '/pets/mine': { get: {} },
    }
    const both = (guard: string) =>
      `${imported("prefix: true, except: ['one']")}, ${imported(`prefix: true, only: ['one'], ${guard}`)}`
    const scopes = "scopes: ['a']"

    test.each([
      `{ ${auth}, routes: [${both(scopes)}] }`,
      `[group('/api', { ${auth} }, [${both(scopes)}])]`,
      `[group('/api', { ${auth} }, [get('/a', respond(1)), group('', { ${scopes} }, [get('/b', respond(2))])])]`,
    ])('may differ in `scopes`: %#', async (table) => expect(await findings(table, paths)).toEqual([]))

    test.each([
      `[${both(auth)}]`,
      `{ ${auth}, routes: [${imported(`prefix: true, ${scopes}`)}, get('/v1/other', respond(1))] }`,
    ])('still leave no route open by accident: %#', async (table) =>
      expect((await findings(table, paths))[0]).toMatchObject({ code: 'unguarded' }),
    )
  })

  test("an unknown option lists a group's options, and not the table's", async () => {
    const [{ remedy }] = await findings(`[${imported('zzzzzzzz: 1')}]`, {})
    expect(remedy).toMatch(/validate, prefix, .*auth/)
    expect(remedy).not.toMatch(/upstreams|notFound|basePath/)
  })
})
