import { expect, test } from 'vitest'
import { json, object } from '../../support/openapi.ts'
import { compileProject, diagnose, project } from '../../support/project.ts'

const takes = (schema: unknown) => ({
  post: { requestBody: { content: { 'application/json': { schema } } } },
})
const many = (item: object) =>
  Object.fromEntries(Array.from({ length: 199 }, (_, index) => [`/${index}`, item]))
const findings = (document: object, options = '{ validate: true }') =>
  diagnose(`[openapi('a.json', respond(null), ${options})]`, { 'a.json': json(document) })

test.each([
  ['{\n"a": tru }', '2: this is not valid JSON ("tru" is no JSON value'],
  ["{ 'a': 1 }", 'double quotes, not single ones'],
  ['{ "a": 1, }', 'a comma stands before }'],
  ['{ "a": 1 "b": 2 }', 'a comma is missing'],
  ['{ "a": [1', 'the file ends before the document does'],
  ['{ // note\n}', 'JSON has no comments'],
  ['{ "a": "\\d" }', 'a backslash'],
  ['{\n\u00a0 "a": 1 }', '2: this is not valid JSON (a no-break space (U+00A0)'],
  ['{ \u201ca\u201d: 1 }', 'a curly quote (U+201C)'],
  ['', 'the file is empty'],
  ['```json\n{}\n```', 'a Markdown code fence'],
])('broken JSON is explained in words: %j', async (text, message) =>
  expect(await diagnose("[openapi('a.json', respond(null))]", { 'a.json': text })).toMatchObject([
    { severity: 'error', message: expect.stringContaining(message) },
  ]),
)

test.each([
  ['paths:\n\u00a0\u00a0/a: { get: {} }', 3],
  ['paths:\n  /a:\n    get:\u00a0{}', 4],
  ['paths:\n  /a:\n    get:\n      operationId:\u00a0a\n      summary: b', 5],
  ['paths:\n  /a:\n    get:\n      parameters:\n        - name: a\n          in: query\u00a0', 7],
  ['paths:\n  /a:\n    get:\n      parameters:\n        -\u00a0name: a', 6],
])('a no-break space in the structure of YAML is named: %j', async (text, line) =>
  expect(
    await diagnose("[openapi('a.yaml', respond(null))]", { 'a.yaml': `openapi: 3.1.0\n${text}\n` }),
  ).toMatchObject([
    { severity: 'error', message: expect.stringMatching(`^a.yaml:${line}: .*no-break space`) },
  ]),
)

test('a no-break space in prose is left alone', async () => {
  const text =
    'openapi: 3.1.0\ninfo:\n  title: Prix\u00a0:\u00a05\u00a0\n  description: |\n    \u00a0a\npaths: {}'
  expect(await diagnose("[openapi('a.yaml', respond(null))]", { 'a.yaml': text })).toEqual([])
})

test.each([
  [{ pattern: '(a+)+$' }, 'warning', /backtrack.*198 more/],
  [{ maximum: 'ten' }, 'warning', /`maximum: "ten"` is not a usable number.*198 more/],
  [{ $ref: '#/components/schemas/Broken' }, 'error', /Broken\/properties\/a: this must be a schema/],
])('one fault in many operations is one finding: %j', async (schema, severity, message) =>
  expect(
    await findings({
      paths: many(takes(schema)),
      components: { schemas: { Broken: object({ a: 'text' }) } },
    }),
  ).toMatchObject([{ severity, message: expect.stringMatching(message) }]),
)

test('so is security that no route enforces', async () =>
  expect(await findings({ paths: many({ get: {} }), security: [{ key: [] }] }, '{}')).toMatchObject([
    { code: 'unguarded', message: expect.stringContaining('198 more') },
  ]))

test('`intended` accepts the warnings of an import', async () => {
  const document = { paths: { '/a': takes({ maximum: 'ten' }) }, security: [{ key: [] }] }
  expect((await findings(document)).map(({ code }) => code)).toEqual(['openapi', 'unguarded'])
  expect(await findings(document, "{ validate: true, intended: ['openapi', 'unguarded'] }")).toEqual([])
})

test('without `validate`, an odd schema does not stop the build', async () => {
  const paths = {
    '/a': takes({ properties: { $ref: '#/components/schemas/Fields' } }),
    '/b': takes({ properties: { a: 'text' }, allOf: {}, maximum: 'ten' }),
  }
  expect(await findings({ paths, components: { schemas: { Fields: { a: {} } } } }, '{}')).toEqual([])
})

test('`only` and `except` name an operation by its method and path', async () => {
  const files = {
    'a.json': json({
      paths: { '/a': { get: {}, put: { operationId: 'put' } }, '/a#b': { get: { operationId: 'b' } } },
    }),
  }
  const labels = async (options: string) =>
    (await compileProject(project(`[openapi('a.json', respond(null), ${options})]`, files))).table.routes.map(
      ({ label, name }) => `${label} ${name}`,
    )
  expect(await labels("{ except: ['GET /a', 'PUT /a'] }")).toEqual(['GET /a b'])
  expect(await labels("{ only: ['get /a'] }")).toEqual(['GET /a undefined'])
  expect(await diagnose("[openapi('a.json', respond(null), { except: ['GET /b'] })]", files)).toMatchObject([
    { severity: 'error', remedy: expect.stringContaining('GET /a') },
  ])
})

test('a conflict says what to list in `except`', async () => {
  const files = {
    'a.json': json({
      paths: { '/a/{x}': { get: {} }, '/a/{y}': { get: {} }, '/b': { get: { operationId: 'b' } } },
    }),
    'src/handlers/a.ts': 'export const getAX = () => 1, getAY = () => 2, b = () => 3',
  }
  const table = (except: string) =>
    `[openapi('a.json', 'a', { prefix: '/v1', except: [${except}] }), get('/v1/b', 'echo')]`
  const remedies = (await diagnose(table(''), files)).map(
    ({ remedy }) => /'[^']+'(?= in .*`except`)/.exec(remedy)?.[0],
  )
  expect(remedies.toSorted()).toEqual(["'GET /a/{y}'", "'b'"])
  expect(await diagnose(table(remedies.join()), files)).toEqual([])
})
