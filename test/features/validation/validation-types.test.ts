import { expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { json, object } from '../../support/openapi.ts'
import { typeCheck } from '../../support/project.ts'

const integer = { type: 'integer' }
const counted = object({ n: integer }, ['n'])
const takes = (operationId: string, content: object) => ({
  post: { operationId, requestBody: { required: true, content } },
})
const paths = {
  '/text': takes('text', { 'application/json': { schema: counted }, 'text/plain': {} }),
  '/choice': takes('choice', {
    'application/json': { schema: { oneOf: [object({ n: { ...integer, default: 1 } })] } },
  }),
  '/large': {
    get: {
      operationId: 'large',
      parameters: [{ name: 'n', in: 'query', required: true, schema: { ...integer, format: 'int64' } }],
    },
  },
}
const byId = {
  $id: 'https://example.com/a',
  ...object({ n: { $ref: 'https://example.com/n' } }, ['n']),
  $defs: { n: { $id: 'n', ...integer } },
}

// A route, an expression of its handler's input, that expression's type, and a request that gives the value.
const CASES = [
  ['both', 'body', '{ n: number } | undefined', 'GET /both', undefined],
  ['any', 'body', '{ n: number } | undefined', 'GET /any', undefined],
  ['post', 'body', '{ n: number }', 'POST /post application/json {"n":1}', { n: 1 }],
  ['valid', "c.req.valid('json').n", 'number', 'POST /valid application/json {"n":1}', 1],
  ['text', 'body', '{ n: number } | undefined', 'POST /text text/plain a', undefined],
  ['choice', 'body.n', 'number | undefined', 'POST /choice application/json {}', undefined],
  ['byId', 'body.n', 'number', 'POST /id application/json {"n":1}', 1],
  ['large', 'query.n', 'number | string', 'GET /large?n=9007199254740993', '9007199254740993'],
  ['rest', 'params.path', "string[] | ''", 'GET /files.json', ''],
  ['hosts', 'params.id', 'number | string', 'GET /hosts', 'b'],
]

const gateway = useGateway(
  `[
    openapi('./api.json', 'app', { validate: true }),
    route(['GET', 'POST'], '/both', 'app#both', { name: 'both', body: ${JSON.stringify(counted)} }),
    all('/any', 'app#any', { name: 'any', body: ${JSON.stringify(counted)} }),
    post('/post', 'app#post', { name: 'post', body: ${JSON.stringify(counted)} }),
    post('/valid', 'app#valid', { name: 'valid', body: ${JSON.stringify(counted)} }),
    post('/id', 'app#byId', { name: 'byId', body: ${JSON.stringify(byId)} }),
    get('/files/{path*}', 'app#rest', { name: 'rest', parse: { path: 'split' }, extensions: ['json'] }),
    get('/hosts', 'app#hosts', { name: 'hosts', host: ['{id:int}.a.test', '{id}.b.test'] }),
  ]`,
  {
    'api.json': json({ paths }),
    'src/handlers/split.ts': "export default (text: string) => text.split('/')",
    'src/handlers/app.ts': `import { getCookie } from 'hono/cookie'
      import type { Handler, RouteContext } from 'turnout'
      const plain = (c: RouteContext) => c.req.url
      export const annotated: Handler<'post'> = plain
      export const passesOn: Handler<'post'> = (c, input) => [plain(c), getCookie(c), annotated(c, input)]
      export const callsIn = (c: RouteContext) => annotated(c, {} as never)
      type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
      ${CASES.map(
        ([name, expression, type]) => `export const ${name}: Handler<'${name}'> = (c, input) => {
          const value = ${expression.startsWith('c.') ? '' : 'input.'}${expression}
          return { value, isTyped: true satisfies Same<typeof value, ${type}> }
        }`,
      ).join('\n')}`,
  },
)

test('the generated types are exactly these', () => expect(typeCheck(gateway.root).output).toBe(''))

test.each(CASES)('%s: %s is %s', async (_, __, ___, request, value) => {
  const [method, path, type = 'text/plain', body] = request.split(' ')
  const headers = { host: 'b.b.test', 'content-type': type }
  expect(await gateway.json(path, { method, body, headers })).toEqual({ value, isTyped: true })
})
