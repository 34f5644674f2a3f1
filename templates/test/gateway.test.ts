import { exports } from 'cloudflare:workers'
import { expect, test } from 'vitest'

test('greets by name', async () => {
  const response = await exports.default.fetch('https://example.com/hello/Ada')
  expect(await response.json()).toEqual({ hello: 'Ada' })
})
