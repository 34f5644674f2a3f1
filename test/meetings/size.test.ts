import { expect, test } from 'vitest'
import { buildProject, project } from '../support/project.ts'
import { bundle } from '../support/workerd.ts'

// Text that survives minifying, and that only the feature holds.
const MARKS = {
  bucket: 'accept-ranges',
  mediaTypes: 'vnd.apple.mpegurl',
  parts: '.hostname}:',
  rewrite: 'onRewrite',
  rules: '.splat',
  failover: 'retry-after',
}

test.each([
  ["get('/', redirect('/a'))", '', []],
  ["get('/', redirect({ port: 8080 }))", '', ['parts']],
  ["get('/', proxy('https://a.test'))", '', []],
  ["get('/', proxy('https://a.test'), { retries: 1 })", '', ['failover']],
  ["get('/*', bucket('FILES'))", '', ['bucket', 'mediaTypes']],
  ["get('/', rewrite('/a')), get('/a', 'echo')", '', ['rewrite']],
  ["redirects('_redirects')", '/a /b', ['rules']],
  ["redirects('_redirects')", '/a /b 200', ['rewrite', 'rules']],
])('%s with %j brings in only %j', async (routes, _redirects, expected) => {
  const script = await bundle(await buildProject(project(`[${routes}]`, { _redirects })))
  expect(Object.keys(MARKS).filter((name) => script.includes(MARKS[name]))).toEqual(expected)
})
