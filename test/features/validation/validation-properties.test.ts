import { Ajv2020 } from 'ajv/dist/2020.js'
import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { serve } from '../../support/workerd.ts'

const seed = Number(process.env.SEED ?? 1)
const count = 40 * Number(process.env.RUNS ?? 1)
const name = fc.constantFrom('a', 'b')

// Few enough parts that schemas repeat, and so share modules.
const { schema } = fc.letrec((tie) => {
  const inner = tie('schema')
  const descending = fc.oneof(inner, fc.constant({ $ref: '#' }))
  const several = fc.array(inner, { minLength: 1, maxLength: 2 })
  return {
    schema: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(
        {},
        { type: 'integer', minimum: 1 },
        { type: 'string', maxLength: 1 },
        { enum: [1, null] },
        { required: ['a'] },
      ),
      fc.record(
        { properties: fc.dictionary(name, descending), additionalProperties: fc.boolean() },
        { requiredKeys: ['properties'] },
      ),
      fc.record({ type: fc.constant('array'), items: descending }),
      fc.record({ contains: inner }),
      fc.record({ anyOf: several }),
      fc.record({ oneOf: several }),
      fc.record({ allOf: several, unevaluatedProperties: fc.constant(false) }, { requiredKeys: ['allOf'] }),
      fc.record({ not: inner }),
      fc.record({ if: inner, else: inner }),
    ),
  }
})
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(0, 1, 'a', 'ab', null),
    fc.array(tie('value'), { maxLength: 2 }),
    fc.dictionary(name, tie('value')),
  ),
}))

test('validators that share modules judge as Ajv does on each whole schema', async () => {
  const [schemas, values] = JSON.parse(
    JSON.stringify([
      await fc.sample(schema, { seed, numRuns: count }),
      await fc.sample(value, { seed, numRuns: 40 }),
    ]),
  )
  const entry = `import worker from './.turnout/worker.js'
    export default { async fetch(request) {
      const headers = { 'content-type': 'application/json' }
      const judge = async (value) => (await worker.fetch(new Request(request.url, { method: 'POST', headers, body: JSON.stringify(value) }), {})).status
      return Response.json(await Promise.all(${JSON.stringify(values)}.map(judge)))
    } }`
  await using gateway = await serve(
    `[${schemas.map((body, index) => `post('/${index}', respond('ok'), { body: ${JSON.stringify(body)} })`)}]`,
    {},
    { entry },
  )
  const ajv = new Ajv2020({ strict: false, allErrors: true })
  for (const [index, each] of schemas.entries()) {
    // With a bound, Ajv counts the items that fit. Without one it misjudges an empty list inside another.
    const passes = ajv.compile(
      JSON.parse(JSON.stringify(each).replaceAll('"contains":', '"maxContains":9,$&')),
    )
    expect(await gateway.json(`/${index}`), JSON.stringify(each)).toEqual(
      values.map((one) => (passes(one) ? 200 : 400)),
    )
  }
})
