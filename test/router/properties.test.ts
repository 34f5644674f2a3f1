import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { emitFiles } from '../../src/compiler/compile.ts'
import {
  compileSurvivors,
  loadWorker,
  randomPath,
  randomRoutes,
  randomSettings,
  seeded,
} from '../support/random-tables.ts'
import { candidates, patternOf, referenceMatch } from '../support/reference-matcher.ts'
import { startWorkerd } from '../support/workerd.ts'

const METHODS = ['GET', 'POST', 'HEAD', 'PUT']
const paths = fc.array(randomPath, { minLength: 150, maxLength: 150 })

test('the compiled matcher agrees with the reference on random tables and paths', async () => {
  let hits = 0
  await fc.assert(
    fc.asyncProperty(randomRoutes(12, 4), randomSettings, paths, async (given, settings, requests) => {
      const { routes, compiled } = await compileSurvivors(given, settings)
      const { match } = await loadWorker(compiled)
      for (const path of requests) {
        for (const method of METHODS) {
          const found = match(method, path)
          const context = `${method} ${path} in ${routes.map((each) => `${each.name} ${each.method} ${patternOf(each)}`).join(', ')}`
          expect(found && { name: found.route.name, params: found.params }, context).toEqual(
            referenceMatch(routes, settings, method, path),
          )
          if (!found) continue
          hits++
          expect(found.route.pattern).toBe(patternOf(routes.find(({ name }) => name === found.route.name)))
        }
      }
    }),
    seeded(120),
  )
  expect(hits).toBeGreaterThan(10_000)
})

test('in workerd, statuses and Allow agree with the reference', async () => {
  await fc.assert(
    fc.asyncProperty(randomRoutes(25, 3), randomSettings, paths, async (given, settings, requests) => {
      const named = ({ name }) => ({ kind: 'respond', init: { headers: { 'x-route': name } } })
      const { routes, compiled } = await compileSurvivors(
        given.filter(({ method }) => method !== '*'),
        settings,
        named,
      )
      await using gateway = await startWorkerd((await emitFiles(compiled))['worker.js'])
      for (const [index, path] of requests.entries()) {
        const method = METHODS[index % METHODS.length]
        const { status, headers } = await gateway.request(path, { method })
        const expected = referenceMatch(routes, settings, method, path)
        expect(headers['x-route'], `${method} ${path}`).toBe(expected?.name)
        if (expected) continue
        if (new URL(`http://host${path}`).pathname.includes('%E9')) {
          expect(status).toBe(400)
          continue
        }
        const methods = candidates(routes, settings, undefined, path).flatMap(({ route }) => [
          route.method,
          'OPTIONS',
          ...(route.method === 'GET' ? ['HEAD'] : []),
        ])
        expect([status, new Set(headers.allow?.split(', '))]).toEqual([
          methods.length ? 405 : 404,
          new Set(methods),
        ])
      }
    }),
    seeded(5),
  )
})

test('url() gives a path that matches with the same values, or throws', async () => {
  const value = fc.oneof(
    fc.constantFrom('a', 'x-y', '1', 7, -3, 'a.b', 'a/b', '', '.', '..', '/', '%2F', 'é?#', undefined),
    fc.string({ unit: 'grapheme', maxLength: 4 }),
  )
  let built = 0
  await fc.assert(
    fc.asyncProperty(
      randomRoutes(1, 4),
      randomSettings,
      fc.array(value, { minLength: 500, maxLength: 500 }),
      async ([route], settings, values) => {
        const { match, url } = await loadWorker(
          (await compileSurvivors([{ ...route, method: 'GET' }], settings)).compiled,
        )
        const names = patternOf(route).match(/(?<=\{)[pq]\d/g) ?? []
        for (let round = 0; round < 60; round++) {
          const params = Object.fromEntries(names.map((name) => [name, values.pop()]))
          let path: string
          try {
            path = url('r0', params)
          } catch (error) {
            expect(error.message).toMatch(/is missing|does not fit/)
            continue
          }
          built++
          const found = match('GET', path).params
          for (const name of names) {
            expect(found[name] ?? '').toBe(
              typeof found[name] === 'number' ? Number(params[name]) : String(params[name] ?? ''),
            )
          }
        }
      },
    ),
    seeded(80),
  )
  expect(built).toBeGreaterThan(1000)
})

test('url() spells again whatever match() read from a tidy path', async () => {
  await fc.assert(
    fc.asyncProperty(randomRoutes(1, 3), randomSettings, paths, async ([route], settings, requests) => {
      const { match, url } = await loadWorker(
        (await compileSurvivors([{ ...route, method: 'GET' }], settings)).compiled,
      )
      for (const path of requests.filter((each) => !/\/\/|%2F|\.\.|%2e/.test(each))) {
        const found = match('GET', path)
        if (found) expect(match('GET', url('r0', found.params)), path).toEqual(found)
      }
    }),
    seeded(60),
  )
})
