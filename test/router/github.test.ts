import { expect, test } from 'vitest'
import { GITHUB, GITHUB_IDS } from '../support/github.ts'
import { serve } from '../support/workerd.ts'

test("each of GitHub's 1,234 operations reaches its own route with the right values", async () => {
  expect(GITHUB).toHaveLength(1234)
  const routes = GITHUB.map(
    ([method, pattern], index) =>
      `route('${method}', '${pattern}', 'echo', { name: '${GITHUB_IDS[index]}' })`,
  )
  await using gateway = await serve(`{ routes: [${routes.join(',\n')}] }`)
  for (const [index, [method, pattern]] of GITHUB.entries()) {
    const params = {}
    const path = pattern.replace(/\{(.+?)\}/g, (_, name) => {
      params[name] = index % 2 ? `${name}-${index}` : `${name} é/${index}`
      return encodeURIComponent(params[name])
    })
    expect(await gateway.json(path, { method })).toEqual({
      name: GITHUB_IDS[index],
      pattern,
      params,
      args: Object.values(params),
    })
  }
})
