import { expect, test } from 'vitest'
import { error, useGateway } from '../support/gateway.ts'

const SHAPERS = {
  status: ['c.status(202)', 202, {}],
  header: ["c.header('x-set', '1')", 200, { 'x-set': '1' }],
  res: ["c.res.headers.set('x-set', '1')", 200, { 'x-set': '1' }],
  cookie: ["setCookie(c, 'a', '1')", 200, { 'set-cookie': ['a=1; Path=/'] }],
  taken: ["const { header } = c; await scheduler.wait(1); header('x-set', '1')", 200, { 'x-set': '1' }],
  reader: ["c.set('a', c.req.url + c.var.route.name + c.get('route').pattern)", 200, {}],
} as const
const NO_JSON = { fn: '() => 1', symbol: 'Symbol()', hollow: '({ toJSON() {} })', big: '({ n: 1n })' }

const gateway = useGateway(
  `[${[...Object.keys(SHAPERS), ...Object.keys(NO_JSON), 'byHono', 'nothing', 'assigns'].map((name) => `get('/${name}', 'data#${name}')`)}]`,
  {
    'src/handlers/data.ts': `
      import { setCookie } from 'hono/cookie'
      ${Object.entries(SHAPERS)
        .map(([name, [code]]) => `export const ${name} = async (c) => { ${code}; return { é: [1] } }`)
        .join('\n')}
      ${Object.entries(NO_JSON)
        .map(([name, code]) => `export const ${name} = () => ${code}`)
        .join('\n')}
      export const byHono = (c) => c.json({ é: [1] })
      export const assigns = (c) => { c.status = 201; return {} }
      export const nothing = () => null`,
  },
)

test.each(Object.entries(SHAPERS))(
  'data is sent as c.json would send it after %s',
  async (name, [, status, headers]) => {
    const { headers: usual, text } = await gateway.request('/byHono')
    const reply = await gateway.request(`/${name}`)
    expect([reply.status, reply.headers, reply.text]).toEqual([status, { ...usual, ...headers }, text])
  },
)

test('null is sent as JSON', async () => {
  expect(await gateway.request('/nothing')).toMatchObject({ status: 200, text: 'null' })
})

// Hono 4's own context lets both of these pass.
const onHono5 = test.skipIf(process.env.TURNOUT_TEST_HONO)

onHono5.each(Object.keys(NO_JSON))('a value that has no JSON is a 500: %s', async (name) => {
  expect(await gateway.json(`/${name}`)).toEqual(error(500, 'Internal Server Error'))
})

onHono5("assigning to a read-only member of the context fails, as it does on Hono's own", async () => {
  expect(await gateway.status('/assigns')).toBe(500)
})
