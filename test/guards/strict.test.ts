import { expect, test } from 'vitest'
import { cli, diagnose, project } from '../support/project.ts'

const odd = (options = '') => `route('UPDATE', '/a', 'echo', { ${options} })`
const INTENDED = "intended: ['method']"

test.each([
  [`routes: [${odd()}]`, ['warning']],
  [`strict: false, routes: [${odd()}]`, ['warning']],
  [`strict: true, routes: [${odd()}]`, ['error']],
  [`strict: true, routes: [${odd(INTENDED)}]`, []],
  [`strict: true, ${INTENDED}, routes: [${odd("intended: ['other']")}]`, []],
  [`routes: [group('/g', { ${INTENDED} }, [${odd()}])]`, []],
  [`routes: [group('/g', { ${INTENDED} }, []), ${odd()}]`, ['warning']],
  [`${INTENDED}, routes: [${odd('intended: false')}]`, ['warning']],
  ["intended: ['conflict'], routes: [get('/', 'echo'), get('/', 'echo')]", ['error']],
])('%s', async (table, expected) => {
  expect((await diagnose(`{ ${table} }`)).map(({ severity }) => severity)).toEqual(expected)
})

test('under strict a warning fails the command, which says how to accept it', () => {
  const { status, output } = cli(project(`{ strict: true, routes: [${odd()}] }`), 'build')
  expect(status).toBe(1)
  expect(output).toContain(INTENDED)
})
