import { exports } from 'cloudflare:workers'
import { expect, test } from 'vitest'
// So that `vitest --watch` runs this again when a handler changes.
import '../src/worker.ts'

test('greets by name', async () => {
  const response = await exports.default.fetch('https://example.com/hello/Ada')
  expect(await response.json()).toEqual({ hello: 'Ada' })
})
