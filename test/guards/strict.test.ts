import { globSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { FINDING_CODES, WARNING_DATES } from '../../src/model/finding-codes.ts'
import { NEWEST_WARNINGS, underStrict } from '../../src/model/strict.ts'
import { cli, diagnose, project, REPO } from '../support/project.ts'

const odd = (options = '') => `route('UPDATE', '/a', 'echo', { ${options} })`
const INTENDED = "intended: ['method']"

test.each([
  [`routes: [${odd()}]`, ['warning']],
  [`strict: false, routes: [${odd()}]`, ['warning']],
  [`strict: true, routes: [${odd()}]`, ['error']],
  [`strict: true, routes: [${odd(INTENDED)}]`, []],
  [`strict: true, ${INTENDED}, routes: [${odd("intended: ['openapi']")}]`, []],
  [`routes: [group('/g', { ${INTENDED} }, [${odd()}])]`, []],
  [`routes: [group('/g', { ${INTENDED} }, []), ${odd()}]`, ['warning']],
  [`${INTENDED}, routes: [${odd('intended: false')}]`, ['warning']],
  ["intended: ['conflict'], routes: [get('/', 'echo'), get('/', 'echo')]", ['error']],
])('%s', async (table, expected) => {
  expect((await diagnose(`{ ${table} }`)).map(({ severity }) => severity)).toEqual(expected)
})

test.each([
  ["routes: [get('/', 'echo', { intended: ['ungaurded'] })]", 'Did you mean "unguarded"?'],
  ["intended: ['notFound:ungaurded'], routes: []", 'Did you mean "unguarded"?'],
  ["routes: [group('/g', { intended: ['notFound:unguarded'] }, [get('/', 'echo')])]", "table's"],
])('a code that would accept nothing: %s', async (table, remedy) => {
  expect(await diagnose(`{ ${table} }`)).toMatchObject([
    { severity: 'error', remedy: expect.stringContaining(remedy) },
  ])
})

test('`intended` knows the code of every finding', () => {
  const used = globSync('src/**/*.ts', { cwd: REPO }).flatMap((file) =>
    [
      ...readFileSync(join(REPO, file), 'utf8').matchAll(
        /(?:ConfigError|EncodingError|super)\(\s*'([a-z-]+)',/g,
      ),
    ].map(([, code]) => code),
  )
  expect(FINDING_CODES).toEqual([...new Set(used)].sort())
})

test("a finding about notFound is accepted without accepting the routes' own", async () => {
  const routes = "[get('/a', 'echo', { auth: { bearer: env('A') } }), get('/b', 'echo')]"
  const found = (intended: string) =>
    diagnose(`{ strict: true, intended: [${intended}], notFound: 'echo', routes: ${routes} }`)
  expect((await found('')).find(({ route }) => route === 'notFound').remedy).toContain(
    "['notFound:unguarded']",
  )
  expect((await found("'notFound:unguarded'")).map(({ route }) => route)).toEqual(['GET /b'])
  expect(await found("'methodNotAllowed:unguarded'")).toHaveLength(2)
})

test('under strict a warning fails the command, which says how to accept it', () => {
  const { status, output } = cli(project(`{ strict: true, routes: [${odd()}] }`), 'build')
  expect(status).toBe(1)
  expect(output).toContain(INTENDED)
})

test.each([
  [undefined, '2027-03-01', 'warning', /^Do this\.$/],
  [true, undefined, 'error', /intended/],
  [true, '2026-12-25', 'warning', /strict: '2026-12-25'/],
  ['2026-12-25', undefined, 'error', /intended/],
  ['2026-12-25', '2026-12-25', 'error', /intended/],
  ['2026-12-25', '2027-03-01', 'warning', /strict: '2027-03-01'/],
])('under strict: %s, a warning from %s is a(n) %s', (strict, since, severity, remedy) => {
  expect(underStrict({ severity: 'warning', code: 'a', remedy: 'Do this.', since }, strict)).toMatchObject({
    severity,
    remedy: expect.stringMatching(remedy),
  })
})

test.each([
  [NEWEST_WARNINGS, 'method'],
  ['2026-02-30', 'option'],
  ['2999-01-01', 'option'],
  ['today', 'option'],
])("strict: '%s' gives an error with the code %s", async (date, code) => {
  const errors = (await diagnose(`{ strict: '${date}', routes: [${odd()}] }`)).filter(
    ({ severity }) => severity === 'error',
  )
  expect(errors.map((each) => each.code)).toEqual([code])
})

test('a new project has the date of the newest warning', () => {
  expect(Object.values(WARNING_DATES).filter((date) => date > NEWEST_WARNINGS)).toEqual([])
  for (const file of ['templates/routes.config.ts', 'routes.config.ts'])
    expect(readFileSync(join(REPO, file), 'utf8')).toContain(`strict: '${NEWEST_WARNINGS}'`)
})
