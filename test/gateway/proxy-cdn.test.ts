import { expect, test } from 'vitest'
import { useGateway } from '../support/gateway.ts'

// No local runtime has a zone's cache, so this reads the options that `fetch` is given.
const entry = `export { default } from './.turnout/worker.js'
  globalThis.fetch = async (url, { cf }) => Response.json(cf)`
const gateway = useGateway("[get('/plain', proxy('https://a.example'))]", {}, { entry })

test("a request to a URL goes round the zone's cache", async () => {
  expect(await gateway.json('/plain')).toEqual({ cacheTtlByStatus: { '100-599': -1 } })
})
