import { expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'

// No local runtime has a zone's cache, so this reads the options that `fetch` is given.
const entry = `export { default } from './.turnout/worker.js'
  globalThis.fetch = async (url, { cf }) => Response.json(cf)`
const UNCACHED = { cacheTtlByStatus: { '100-599': -1 } }
const CASES = [
  [undefined, UNCACHED],
  [{ resolveOverride: 'b.example' }, { resolveOverride: 'b.example', ...UNCACHED }],
  [{ cacheEverything: false }, { cacheEverything: false, ...UNCACHED }],
  [
    { cacheEverything: true, cacheTtl: 60 },
    { cacheEverything: true, cacheTtl: 60 },
  ],
  [{ cacheTtlByStatus: {} }, {}],
]
const gateway = useGateway(
  `{ upstreams: ${JSON.stringify({ ...CASES.map(([cf]) => ({ url: 'https://a.example', cf })) })},
     routes: [${CASES.map((_, index) => `get('/${index}', proxy('${index}'))`)}, get('/own', 'own')] }`,
  { 'src/handlers/own.ts': "export default (c) => c.var.proxy('https://a.example')" },
  { entry },
)

test.each(CASES.map((each, index) => [...each, index]))(
  'with the cf %j, fetch gets %j',
  async (_, sent, index) => {
    expect(await gateway.json(`/${index}`)).toEqual(sent)
  },
)

test("a handler's proxy goes round the zone's cache too", async () => {
  expect(await gateway.json('/own')).toEqual(UNCACHED)
})
