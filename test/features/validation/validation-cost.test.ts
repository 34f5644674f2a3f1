import { Ajv2020 } from 'ajv/dist/2020.js'
import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { VALIDATION_SHAPES } from '../../../bench/cost/validation-shapes.ts'
import { useGateway } from '../../support/gateway.ts'
import { json, list, object } from '../../support/openapi.ts'
import { diagnose } from '../../support/project.ts'

const seed = Number(process.env.SEED ?? 1)
const count = 40 * Number(process.env.RUNS ?? 1)
const EMAIL = '^\\S+@\\S+\\.\\S+$'
const self = { $ref: '#' }

// A step is one look at the parsed body, or one character given to EMAIL. Past a cap, a request fails rather than hangs.
const entry = `import worker from './.turnout/worker.js'
  let steps = 0
  const step = (count) => { if ((steps += count) > 3e6) throw new Error('too many steps') }
  const counting = (name) => (...given) => (step(name === 'ownKeys' ? Object.keys(given[0]).length : 1), Reflect[name](...given))
  const traps = Object.fromEntries(['get', 'has', 'ownKeys'].map((name) => [name, counting(name)]))
  function watched(value) {
    if (!value || typeof value !== 'object') return value
    for (const key of Object.keys(value)) value[key] = watched(value[key])
    return new Proxy(value, traps)
  }
  const { parse } = JSON
  const { test } = RegExp.prototype
  RegExp.prototype.test = function (text) {
    if (this.source === ${JSON.stringify(EMAIL)}) step(text.length > 100 ? text.length ** 3 : text.length)
    return test.call(this, text)
  }
  export default { async fetch(request) {
    const results = []
    for (const body of await request.json()) {
      steps = 0
      JSON.parse = (text) => (text === body ? watched(parse(text)) : parse(text))
      const headers = { 'content-type': 'application/json' }
      const response = await worker.fetch(new Request(request.url, { method: 'POST', headers, body }), {})
      const text = await response.text()
      results.push({ status: response.status, steps, bytes: text.length, details: response.ok ? [] : parse(text).error.details })
    }
    return Response.json(results)
  } }`

const tagged = (op: string, properties: object) => ({ properties: { ...properties, op: { const: op } } })
const { schema } = fc.letrec((tie) => {
  const inner = tie('schema')
  const descending = fc.oneof(inner, { weight: 2, arbitrary: fc.constant(self) })
  const properties = fc.dictionary(fc.constantFrom('a', 'b'), descending, { minKeys: 1 })
  const several = fc.array(inner, { minLength: 2, maxLength: 3 })
  return {
    schema: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(
        { items: self, properties: { a: self } },
        { additionalProperties: self, uniqueItems: true },
        { type: ['object', 'array', 'integer'] },
        { required: ['a'] },
        { maxItems: 2, maxLength: 2 },
      ),
      fc.record({ properties, additionalProperties: descending }, { requiredKeys: ['properties'] }),
      fc.record({ properties, patternProperties: fc.record({ '^a': descending }) }),
      fc.record({ items: descending, contains: descending, maxContains: fc.constant(1e6) }),
      fc.record({
        items: descending,
        uniqueItems: fc.boolean(),
        propertyNames: fc.constant({ maxLength: 1 }),
      }),
      fc.tuple(properties, properties).map(([a, b]) => ({ oneOf: [tagged('x', a), tagged('y', b)] })),
      fc.record({ anyOf: several }),
      fc.record({ oneOf: several }),
      fc.record({ allOf: several, unevaluatedProperties: fc.constant(false) }, { requiredKeys: ['allOf'] }),
      fc.record({ not: inner }),
      // biome-ignore lint/suspicious/noThenProperty: a keyword of JSON Schema
      fc.record({ if: inner, then: inner, else: inner }),
    ),
  }
})
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(0, 1, 'abc', null),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.record({ a: tie('value'), b: tie('value'), op: fc.constantFrom('x', 'y') }, { requiredKeys: [] }),
  ),
}))
const sample = async (arbitrary: fc.Arbitrary<unknown>, numRuns: number) =>
  JSON.parse(JSON.stringify(await fc.sample(arbitrary, { seed, numRuns })))
const schemas = await sample(schema, count)
const values = await sample(value, 40)

/** Ways to make a body of any size around a value: deep ones and wide ones. */
const nested = (wrap: (inner: unknown) => unknown) => (leaf: unknown, size: number) =>
  Array.from({ length: size }).reduce(wrap, leaf)
const GROWTHS = [
  nested((a) => ({ a })),
  nested((a) => ({ op: 'y', a, b: 1 })),
  nested((item) => [item, 1]),
  (leaf: unknown, size: number) => Array.from({ length: size * 3 }, (_, b) => ({ a: leaf, b })),
  (leaf: unknown, size: number) =>
    Object.fromEntries(Array.from({ length: size * 3 }, (_, index) => [`a${index}`, leaf])),
]

const OWN = {
  beside: { type: 'string', maxLength: 100, pattern: EMAIL },
  around: { maxLength: 100, $ref: '#/$defs/email', $defs: { email: { pattern: EMAIL } } },
  apart: { allOf: [{ anyOf: [{ pattern: EMAIL }, { type: 'null' }] }, { maxLength: 100 }] },
  unique: { uniqueItems: true },
  contains: { contains: object({}, ['a']) },
  closed: { additionalProperties: false },
  union: {
    oneOf: Array.from({ length: 60 }, (_, n) =>
      object({ op: { const: n }, [`f${n}`]: { type: 'string' } }, [`f${n}`]),
    ),
  },
  late: list({ anyOf: [object({}, ['a', 'b']), { type: 'object' }] }),
}

const gateway = useGateway(
  `[
    ${schemas.map((body, index) => `post('/random/${index}', respond('ok'), { body: ${JSON.stringify(body)} })`)},
    ${VALIDATION_SHAPES.map(({ route }, index) => `post('/shape/${index}', respond('ok'), ${route})`)},
    ${Object.entries(OWN).map(([name, body]) => `post('/${name}', respond('ok'), { body: ${JSON.stringify(body)} })`)},
    post('/standard', respond('ok'), { body: 'schemas#wordy' }),
  ]`,
  {
    'src/handlers/schemas.ts': `export const wordy = { '~standard': { validate: (value) => ({
      issues: Array.from({ length: 5000 }, (_, index) => ({ path: [value, index], message: value })) }) } }`,
  },
  { entry },
)
const sendTexts = (path: string, bodies: string[]) =>
  gateway.json(path, { method: 'POST', body: JSON.stringify(bodies) })
const send = (path: string, ...bodies: unknown[]) =>
  sendTexts(
    path,
    bodies.map((body) => JSON.stringify(body)),
  )

describe('random schemas', () => {
  test('steps grow no faster than the body', async () => {
    for (const [index, each] of schemas.entries()) {
      const bodies = GROWTHS.flatMap((grow, at) =>
        [12, 36, 60].map((size) => grow(values[(index + at) % values.length], size)),
      )
      const results = await send(`/random/${index}`, ...bodies)
      for (let at = 0; at < results.length; at += 3) {
        const [small, middle, large] = results.slice(at, at + 3)
        const shown = JSON.stringify([each, bodies[at]])
        expect([200, 400], shown).toContain(large.status)
        // Equal additions to a valid body add equal work.
        if (small.status === 200 && middle.status === 200 && large.status === 200)
          expect(large.steps - middle.steps, shown).toBeLessThan(1.3 * (middle.steps - small.steps) + 300)
        // Five times the body, and one more run where the errors overflow. Quadratic work would be 25 times.
        if (small.status === large.status) expect(large.steps, shown).toBeLessThan(11 * small.steps + 300)
        expect(large.bytes, shown).toBeLessThan(25_000)
      }
    }
  })

  test('a small body gets the verdict and every error that plain Ajv gives it', async () => {
    const ajv = new Ajv2020({ strict: false, allErrors: true })
    for (const [index, each] of schemas.entries()) {
      const passes = ajv.compile(each)
      const results = await send(`/random/${index}`, ...values)
      for (const [at, { status, details }] of results.entries()) {
        const shown = JSON.stringify([each, values[at]])
        expect(status, shown).toBe(passes(values[at]) ? 200 : 400)
        const expected = (passes.errors ?? []).map(({ instancePath, params, message }) => {
          const key = params.missingProperty ?? params.additionalProperty ?? params.unevaluatedProperty ?? []
          return `${instancePath.split('/').slice(1).concat(key).join('.')} ${message}`
        })
        const listed = details.map(({ path, message }) => `${path} ${message}`)
        // A remembered result is listed once.
        if (expected.length < 100) expect([...new Set(listed)], shown).toEqual([...new Set(expected)])
      }
    }
  })
})

test.each(VALIDATION_SHAPES.map((shape, index) => ({ ...shape, index })))(
  '$name costs steps in line with its size',
  async ({ body, index }) => {
    const [valid, large, invalid, largeInvalid] = await sendTexts(`/shape/${index}`, [
      body(1, true),
      body(10, true),
      body(1, false),
      body(10, false),
    ])
    expect([valid, large, invalid, largeInvalid].map(({ status }) => status)).toEqual([200, 200, 400, 400])
    expect(large.steps).toBeLessThanOrEqual(12 * valid.steps)
    expect(largeInvalid.steps).toBeLessThanOrEqual(12 * invalid.steps)
    // Either body is also parsed, at a step for each character.
    const { length } = body(10, true)
    expect(length + largeInvalid.steps).toBeLessThanOrEqual(3 * (length + large.steps))
    expect(largeInvalid.bytes).toBeLessThan(25_000)
  },
)

test.each(['beside', 'around', 'apart'])('`maxLength` is checked before a slow pattern: %s', async (name) => {
  const [long, wide, short] = await send(`/${name}`, `${'@.'.repeat(3000)} `, `${'😀'.repeat(20)}@a.b`, 'a')
  expect(long.details).toEqual([{ in: 'body', path: '', message: 'must NOT have more than 100 characters' }])
  expect([wide.status, short.status]).toEqual([200, 400])
})

test.each([0, 20])('`uniqueItems` compares JSON values, beside %i other items', async (length) => {
  const long = (last: number) => ({ list: [...Array(300).keys(), last] })
  const wide = (last: number) => ({ ...Array(300).fill(0), last })
  const pairs = [
    [{ a: 1, b: [2] }, { b: [2], a: 1 }, 400],
    [{ valueOf: 1 }, { valueOf: 1 }, 400],
    [long(1), long(1), 400],
    [wide(1), wide(1), 400],
    [long(1), long(2), 200],
    [wide(1), wide(2), 200],
    [[1], ['1'], 200],
    [['a,b'], ['a', 'b'], 200],
    [[[1], 2], [[1, 2]], 200],
    [{}, [], 200],
    [null, 'null', 200],
  ]
  const others = Array.from({ length }, (_, index) => index)
  const results = await send('/unique', ...pairs.map(([one, other]) => [one, other, ...others]))
  expect(results.map(({ status }) => status)).toEqual(pairs.map(([, , status]) => status))
  expect(results[0].details[0].message).toBe('must NOT have duplicate items (items ## 0 and 1 are identical)')
})

test('the budget of errors changes no verdict, and hides no late mistake', async () => {
  const many = Array(15_000).fill({})
  expect(await send('/contains', [...many, { a: 1 }], many)).toMatchObject([{ status: 200 }, { status: 400 }])
  const [valid, invalid] = await send('/late', many, [...many, 1])
  expect(valid.status).toBe(200)
  expect(invalid.details[0].path).toBe('15000')
})

test('the errors of other alternatives do not crowd out the real one', async () => {
  const [{ details }] = await send('/union', { op: 59, f59: 1 })
  expect(details.map(({ path }) => path)).toEqual(['f59', ''])
})

test('an answer has at most 100 problems, and long keys and messages are cut', async () => {
  const long = 'k'.repeat(10_000)
  const [many, cut] = await send('/closed', { ...Array(5000).fill(0) }, { [long]: 0 })
  expect(many.details).toHaveLength(100)
  expect(cut.details[0].path).toBe(`${'k'.repeat(64)}...`)
  const [short, wordy] = await send('/standard', 'k', long)
  expect(short.details).toHaveLength(100)
  expect(wordy.details[0].path).toBe(`${'k'.repeat(64)}....0`)
  expect(wordy.bytes).toBeLessThan(25_000)
})

describe('the warning of a slow pattern', () => {
  const slow = [
    ...[EMAIL, '\\d+x', '[a-z]+$', '.*\\S.*', '^\\d*\\.?\\d*$', '(?=.*\\d)', '^(ab)*(ab)*$'].map(
      (pattern) => ({ pattern }),
    ),
    { pattern: EMAIL, maxLength: 100_000 },
    { format: 'url' },
    { patternProperties: { [EMAIL]: {} } },
    { anyOf: [{ pattern: EMAIL }, { maxLength: 10 }] },
    { maxLength: 10, items: { pattern: EMAIL } },
  ]
  const quick = [
    ...[
      '^[^@]+@[^@]+$',
      '[a-z]+',
      '.*',
      '^a?a?$',
      '^(?=.*\\d)(?=.*[a-z]).{8,}$',
      '^a.*b',
      '^\\w+\\s*\\w*',
      '\\d{1,20}x',
    ].map((pattern) => ({ pattern })),
    OWN.beside,
    OWN.around,
    OWN.apart,
    { format: 'url', maxLength: 1024 },
    { format: 'uri' },
  ]

  test('is given for each pattern that a long text makes slow, and for no other', async () => {
    const routes = [...slow, ...quick].map(
      (body, index) => `post('/${index}', respond(null), { body: ${JSON.stringify(body)} })`,
    )
    expect(await diagnose(`[${routes}]`)).toMatchObject(
      slow.map((_, index) => ({
        code: 'slow-pattern',
        severity: 'warning',
        since: '2026-12-25',
        route: `POST /${index}`,
      })),
    )
  })

  test('is given once for an import, and can be accepted', async () => {
    const item = { get: { parameters: [{ name: 'a', in: 'query', schema: { pattern: EMAIL } }] } }
    const files = { 'a.json': json({ paths: { '/a': item, '/b': item } }) }
    const findings = (more: string) =>
      diagnose(`[openapi('a.json', respond(null), { validate: true, ${more} })]`, files)
    expect(await findings('')).toMatchObject([{ code: 'slow-pattern' }])
    expect(await findings("intended: ['slow-pattern']")).toEqual([])
  })
})
