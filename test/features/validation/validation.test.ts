import { describe, expect, test } from 'vitest'
import { error, useGateway } from '../../support/gateway.ts'
import { typeCheck } from '../../support/project.ts'
import { useUpstream } from '../../support/upstream.ts'

const HANDLERS = `
  import type { Handler } from 'turnout'
  import * as v from 'valibot'
  import { z } from 'zod'
  export const zodQuery = z.object({ page: z.coerce.number().int().default(1), tag: z.array(z.string()).optional() })
  export const zodBody = z.object({ name: z.string().min(1), address: z.object({ city: z.string() }).optional() })
  export const valibotQuery = v.object({ page: v.optional(v.pipe(v.string(), v.transform(Number), v.integer()), '1'), tag: v.optional(v.array(v.string())) })
  export const valibotBody = v.object({ name: v.pipe(v.string(), v.minLength(1)), address: v.optional(v.object({ city: v.string() })) })
  export const notSchema = {}
  export const show: Handler<'zod' | 'valibot' | 'json'> = async (c, input) => {
    const typed: [number, string[] | undefined, string] = [input.query.page, input.query.tag, input.body.name]
    // @ts-expect-error
    input.body.nmae
    return { query: input.query, body: input.body, length: typed && (await c.req.arrayBuffer()).byteLength }
  }`
const QUERY =
  "{ type: 'object', properties: { page: { type: 'integer', default: 1 }, tag: { type: 'array', items: { type: 'string' } } } }"
const BODY = `{ type: 'object', required: ['name'], $defs: { address: { type: 'object', required: ['city'], properties: { city: { type: 'string' } } } },
  properties: { name: { type: 'string', minLength: 1 }, address: { $ref: '#/$defs/address' }, age: { type: 'integer' }, mail: { type: 'string', format: 'email' } } }`

const upstream = useUpstream()
const gateway = useGateway(() => [
  `[
    post('/zod', 'app#show', { name: 'zod', query: 'app#zodQuery', body: 'app#zodBody' }),
    post('/valibot', 'app#show', { name: 'valibot', query: 'app#valibotQuery', body: 'app#valibotBody' }),
    post('/json', 'app#show', { name: 'json', query: ${QUERY}, body: ${BODY} }),
    post('/up', proxy('${upstream.url}'), { body: 'app#zodBody' }),
    post('/broken', respond('passed'), { body: 'app#notSchema' }),
  ]`,
  { 'src/handlers/app.ts': HANDLERS },
])
const post = (path: string, body: unknown, type = 'application/json') =>
  gateway.json(path, { method: 'POST', body, headers: type ? { 'content-type': type } : {} })

describe.each(['/zod', '/valibot', '/json'])('%s', (path) => {
  test('the handler gets validated values, and can still read the body', async () => {
    expect(await post(`${path}?tag=a`, '{"name":"é"}')).toEqual({
      query: { page: 1, tag: ['a'] },
      body: { name: 'é' },
      length: 13,
    })
    expect((await post(`${path}?tag=a&tag=b&page=2`, '{"name":"a"}')).query).toEqual({
      page: 2,
      tag: ['a', 'b'],
    })
  })

  test('every problem is listed', async () => {
    const { error } = await post(`${path}?page=x&tag=a`, '{"name":"","address":{}}')
    expect(error.message).toBe('Bad Request: the query and body are not valid.')
    expect(error.details).toEqual(
      [
        ['query', 'page'],
        ['body', 'name'],
        ['body', 'address.city'],
      ].map(([part, at]) => ({ in: part, path: at, message: expect.any(String) })),
    )
    expect((await post(path, '', '')).error).toMatchObject({ code: 400, details: [{ in: 'body', path: '' }] })
  })

  test.each([
    ['\ufeff{"name":"é"}', 'application/json'],
    ['{"name":"é"}', 'Application/vnd.api+JSON; charset="UTF-8"'],
    [Buffer.from('{"name":"é"}', 'latin1'), 'application/json; charset=iso-8859-1'],
    [Buffer.from('\ufeff{"name":"é"}', 'utf16le'), 'application/json'],
    ['name=%C3%A9', 'application/x-www-form-urlencoded'],
    [
      '--b\r\nContent-Disposition: form-data; name="name"\r\n\r\né\r\n--b--\r\n',
      'multipart/form-data; boundary=b',
    ],
  ])('reads body %#', async (body, type) =>
    expect((await post(path, body, type)).body).toEqual({ name: 'é' }),
  )
})

test("a JSON Schema converts a form's text, but not JSON's, and checks formats", async () => {
  expect((await post('/json', 'name=1&age=7', 'application/x-www-form-urlencoded')).body).toEqual({
    name: '1',
    age: 7,
  })
  expect(
    (await post('/json', '{"name":"a","age":"7","mail":"x"}')).error.details.map(({ path }) => path),
  ).toEqual(['age', 'mail'])
  for (const page of ['', '0x10', '9007199254740993'])
    expect((await post(`/json?page=${page}`, '{"name":"a"}')).error.code).toBe(400)
})

test.each([
  ['{"name":', 'application/json', error(400, 'Bad Request: the body is not valid JSON.')],
  [Buffer.from('"é"', 'latin1'), 'application/json', error(400, 'Bad Request: the body is not valid utf-8.')],
  [
    '['.repeat(100_000),
    'application/json',
    error(400, 'Bad Request: the body is nested more than 64 levels deep.'),
  ],
  ['x', 'multipart/form-data; boundary=b', error(400, 'Bad Request: the body is not a valid form.')],
  ['{}', 'text/plain', error(415, 'Unsupported Media Type: send JSON or a form.')],
  ['{}', '', error(415, 'Unsupported Media Type: send JSON or a form.')],
  [
    ['x'.repeat(2 ** 20), 'x'],
    'application/json',
    error(413, 'Content Too Large: the body is over 1048576 bytes.'),
  ],
])('refuses body %#', async (body, type, expected) => {
  expect(await post('/up', body, type)).toEqual(expected)
  expect(upstream.calls).toEqual([])
})

test('a proxied body arrives intact', async () => {
  const body = Buffer.from(`\ufeff{ "name" : "é",\r\n "extra": "${'['.repeat(99)}" }`)
  expect(await post('/up', body)).toMatchObject({
    body: body.toString('latin1'),
    headers: { 'content-length': `${body.length}` },
  })
})

test('an export that is no schema fails closed', async () =>
  expect((await post('/broken', '{}')).error.code).toBe(500))

test("schemas type the handler's input", () => expect(typeCheck(gateway.root).output).toBe(''))
