import { connect } from 'node:net'
import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { MAX_MOVES } from '../../src/runtime/move-layout.ts'
import { buildProject, project } from '../support/project.ts'
import { seeded } from '../support/random-tables.ts'
import { bundle, serve } from '../support/workerd.ts'

async function workerFor(routes: string[]) {
  const script = await bundle(
    await buildProject(project(`[${routes}]`)),
    "export { match } from './.turnout/worker.js'",
  )
  return import(/* @vite-ignore */ `data:text/javascript;base64,${Buffer.from(script).toString('base64')}`)
}

// Operations, the edges of a move's key, and pairs that differ only above it.
const character = fc.constantFrom(..."\0\x01 !#$%&'()*+-/09ai~\x7f\x80\xaf\xe9\u0169\u4e2f😀")
const segment = fc.string({ unit: character, minLength: 1, maxLength: 3 })
const escaped = (text: string) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (char) => escape(char).replace('*', '%2A'))

test('a literal of any characters is told from every other, whatever was asked before', async () => {
  const segments = (length: number) => fc.uniqueArray(segment, { minLength: length, maxLength: length })
  await fc.assert(
    fc.asyncProperty(segments(60), segments(200), async (literals, others) => {
      const { match } = await workerFor([
        ...literals.map((text, index) => `get('/${escaped(text)}/end', respond(''), { name: 'r${index}' })`),
        "get('/{value}/end', respond(''), { name: 'other' })",
      ])
      for (const text of [...others, ...literals, ...others]) {
        const { route, params } = match('GET', `/${escaped(text)}/end`)
        expect([route.name, params]).toEqual(
          literals.includes(text) ? [`r${literals.indexOf(text)}`, {}] : ['other', { value: text }],
        )
        expect(match('GET', `/${escaped(text)}/en${escaped(text)}`)).toBeUndefined()
      }
    }),
    seeded(10),
  )
})

test('each of 90 methods has its own leaf, ahead of a route for any method', async () => {
  const methods = Array.from(
    { length: 90 },
    (_, index) => `M${String.fromCharCode(65 + (index % 26)).repeat(1 + index / 26)}`,
  )
  const { match } = await workerFor([
    ...methods.map((method) => `route('${method}', '/a', respond(''), { name: '${method}' })`),
    "all('/a', respond(''), { name: 'any' })",
    `route('${methods[46]}', '/a/b', respond(''), { name: 'deeper' })`,
  ])
  expect([...methods, 'GET'].map((method) => match(method, '/a').route.name)).toEqual([...methods, 'any'])
  expect(methods.filter((method) => match(method, '/a/b'))).toEqual([methods[46]])
})

test('match() resolves whatever the URL parser would, wherever in the path it stands', async () => {
  const { match } = await workerFor(["get('/{rest*}', respond(''))"])
  const odd = [
    '%41',
    '\\',
    '?',
    '#',
    '\t',
    '\n',
    '\r',
    '/./',
    '/../',
    '\udfff',
    '\ud800',
    '.',
    'é',
    '😀',
    '"',
  ]
  for (const text of odd) {
    for (let length = 1; length < 50; length++) {
      const path = `/${'a'.repeat(length)}${text}${'b'.repeat(50 - length)}`
      expect(match('GET', path).params.rest, path).toBe(
        decodeURIComponent(new URL(`http://h${path}`).pathname.slice(1)),
      )
    }
  }
})

test('raw UTF-8 in a path is matched, and encoded before it enters a header', async () => {
  await using gateway = await serve("[get('/café/{name}', redirect('/to/{name}'))]")
  const socket = connect(+new URL(gateway.origin).port, '127.0.0.1')
  socket.write('GET /café/中 HTTP/1.1\r\nHost: a.test\r\nConnection: close\r\n\r\n')
  expect(Buffer.concat(await socket.toArray()).toString()).toMatch(/^location: \/to\/%E4%B8%AD\r$/im)
})

test('a table too large to keep unpacked goes on answering', async () => {
  const paths = Array.from(
    { length: Math.ceil((1.1 * MAX_MOVES) / 4000) },
    (_, index) => `/${index}${'x'.repeat(4000)}`,
  )
  await using gateway = await serve(
    `[${paths.map((path, index) => `get('${path}/{id}', 'echo', { name: 'r${index}' })`)}]`,
  )
  for (const [index, path] of [...paths.entries(), ...paths.slice(0, 5).entries()]) {
    expect(await gateway.json(`${path}/7`)).toMatchObject({ name: `r${index}`, params: { id: '7' } })
  }
  expect((await gateway.request(`${paths[0]}/7`, { method: 'POST' })).headers.allow).toBe(
    'GET, HEAD, OPTIONS',
  )
})
