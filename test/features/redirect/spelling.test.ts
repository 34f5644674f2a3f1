import { expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { diagnose } from '../../support/project.ts'

const gateway = useGateway(`[
  get('/old/{code}', redirect('/new?code={code}')),
  get('/p/{name}', redirect('/pkg/{name}')),
  get('/f/{name}.txt', redirect('/files/{name}')),
  get('/all/{rest+}', redirect('one')),
  get('/one/{rest}', 'echo', { name: 'one' }),
]`)

test.each([
  ['/old/1?code=9&CODE=8&page=2', '/new?code=1&page=2'],
  ['/old/a&b=c', '/new?code=a%26b%3Dc'],
  ['/p/@std:fs', '/pkg/@std:fs'],
  ['/p/%40std%3afs', '/pkg/%40std%3afs'],
  ['/all/a/b', '/one/a%2Fb'],
  ['/f/%2e%2E.txt', undefined],
])('%s leads to %s', async (path, location) => {
  expect((await gateway.request(path)).headers.location).toBe(location)
})

const when = (source: string, name: string, value = true) =>
  `{ when: { ${source}: { ${name}: ${JSON.stringify(value)} } } }`

test.each([
  [`get('/a', redirect('/b')), get('/b', redirect('/a'), ${when('cookie', 'x')})`, 1],
  [`get('/a', redirect('/b'), ${when('header', 'x')}), get('/b', redirect('/a'), ${when('header', 'y')})`, 1],
  [`get('/a', redirect('/a?v=2'), ${when('query', 'v')})`, 1],
  ["all('/*', redirect({ scheme: 'http' }), { when: { scheme: 'http' } })", 1],
  [
    `get('/a', redirect('/b'), ${when('header', 'x')}), get('/b', redirect('/a'), ${when('header', 'x', false)})`,
    0,
  ],
  [`get('/a', redirect('/a?v=2'), ${when('query', 'v', false)})`, 0],
  [`get('/a', redirect('/a?v=2')), get('/a', 'echo', ${when('query', 'v', '2')})`, 0],
  ["all('/*', redirect({ scheme: 'https' }), { when: { scheme: 'http' } })", 0],
  ["all('/*', redirect({ scheme: 'http' }), { when: { port: 8080 } })", 0],
])('%s has %i loops, and `strict: true` only prints them', async (routes, count) => {
  const found = await diagnose(`{ strict: true, routes: [${routes}] }`)
  expect(found.map(({ severity, code }) => `${severity} ${code}`)).toEqual(
    Array(count).fill('warning redirect-loop'),
  )
})
