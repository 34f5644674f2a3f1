import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test, vi } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { config, diagnose } from '../support/project.ts'

describe('a module that awaits at its top level', () => {
  const slow = (path: string, exported: string) =>
    `console.log('loading ${path}')\nawait new Promise((done) => setTimeout(done, 600))\nexport default ${exported}`
  const gateway = useGateway(
    `{ onError: 'recover', routes: [
      get('/handler', 'handler'), get('/crowd', 'crowd'), get('/use', respond('ok'), { use: 'use' }), mount('/app', 'app'),
      get('/error', () => { throw new Error() }), get('/schema', respond('ok'), { query: 'schema' }),
    ] }`,
    {
      'src/handlers/handler.ts': slow('/handler', "() => new Response('ok')"),
      'src/handlers/crowd.ts': slow('/crowd', "() => new Response('ok')"),
      'src/handlers/use.ts': slow('/use', '(c, next) => next()'),
      'src/handlers/app.ts': slow('/app/x', "{ fetch: () => new Response('ok') }"),
      'src/handlers/recover.ts': slow('/error', "() => new Response('ok')"),
      'src/handlers/schema.ts': slow('/schema', "{ '~standard': { validate: (value) => ({ value }) } }"),
    },
  )
  const text = async (path: string) => (await gateway.request(path)).text

  test.concurrent.each(['/handler', '/use', '/app/x', '/error', '/schema'])(
    'finishes loading though its first caller left: %s',
    async (path) => {
      const socket = connect(Number(new URL(gateway.origin).port), '127.0.0.1')
      socket.write(`GET ${path} HTTP/1.1\r\nhost: a\r\n\r\n`)
      await vi.waitUntil(() => gateway.logs.includes(`loading ${path}`), { timeout: 10_000, interval: 10 })
      // workerd cancels a request on a reset, and not on an orderly close.
      socket.resetAndDestroy()
      await sleep(100)
      expect(await text(path)).toBe('ok')
      expect(await text(path)).toBe('ok')
    },
  )

  test.concurrent('serves all who come while it loads', async () => {
    const first = text('/crowd')
    await sleep(50)
    expect(await Promise.all([first, text('/crowd'), text('/crowd')])).toEqual(['ok', 'ok', 'ok'])
  })
})

describe('what a request loads', () => {
  const marked = (name: string) =>
    `(globalThis.loaded ??= []).push('${name}')\nexport const ${name} = () => '${name}'`
  const gateway = useGateway(() => [
    undefined,
    {
      ...Object.fromEntries(
        ['a', 'b', 'c', 'early', 'helper'].map((name) => [`src/${name}.ts`, marked(name)]),
      ),
      'src/user.ts': `import 'hono/html'\n${marked('user')}`,
      'routes.config.ts': config(
        `{ inlineCode: 'lift', preload: [early, './src/helper.ts', 'hono'], routes: [
          get('/loaded', () => [label, ...globalThis.loaded.toSorted()]),
          get('/a', () => label + a()), get('/b', () => label + made), get('/c', c),
          get('/early', early), get('/helper', () => helper()), get('/user', user),
        ] }`,
        `${['a', 'b', 'c', 'early', 'helper', 'user'].map((name) => `import { ${name} } from './src/${name}'`).join('\n')}
        const label = '>', made = b()`,
      ),
    },
  ])

  test('is its own code, beside what `preload` names', async () => {
    expect(await gateway.json('/loaded')).toEqual(['>', 'early', 'helper', 'user'])
    expect(await gateway.json('/a')).toBe('>a')
    expect(await gateway.json('/loaded')).toEqual(['>', 'a', 'early', 'helper', 'user'])
    expect(await gateway.json('/b')).toBe('>b')
    expect(await gateway.json('/early')).toBe('early')
    expect(await gateway.json('/loaded')).toEqual(['>', 'a', 'b', 'early', 'helper', 'user'])
  })

  test('`preload` reports a name that changes nothing', async () => {
    expect(await diagnose("{ preload: ['zod', 'nope'], routes: [get('/', 'echo')] }")).toMatchObject([
      { severity: 'warning', message: expect.stringContaining('"zod"') },
      { severity: 'error', code: 'missing-module' },
    ])
  })
})
