import { beforeAll, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { changesBetween, explainer, findings } from '../../support/reports.ts'

const AUTH = "{ auth: { bearer: env('T') } }"
const [COMPOSED, DECOMPOSED] = ['NFC', 'NFD'].map((form) => (text: string) => text.normalize(form))

const gateway = useGateway(
  `[
    get('/*', bucket('FILES', { index: 'index.html' })),
    get('/private/{file+}', bucket('FILES'), ${AUTH}),
    get('/${COMPOSED('café')}/*', bucket('FILES'), ${AUTH}),
    get('/${DECOMPOSED('thé')}/*', bucket('FILES'), ${AUTH}),
    get('/v2/{page*}', bucket('FILES', 'docs/{page}', { index: 'index.html' })),
    get('/home', bucket('FILES', 'docs/', { index: 'index.html' })),
    get('/alias/{page*}', rewrite('/docs/{page}')),
    get('/app/*', firstOf([bucket('FILES'), bucket('FILES', 'index.html')])),
  ]`,
  {},
  { r2Buckets: ['FILES'], bindings: { T: 't' } },
)

const TYPES = {
  'a.m3u8': 'application/vnd.apple.mpegurl',
  'a.vtt': 'text/vtt; charset=utf-8',
  'a.MD': 'text/markdown; charset=utf-8',
  'a.wav': 'audio/wav',
  'a.m4a': 'audio/mp4',
  'a.mov': 'video/quicktime',
  'a.css': 'text/css; charset=utf-8',
  'a.constructor': 'application/octet-stream',
  md: 'application/octet-stream',
}

beforeAll(async () => {
  const files = await gateway.miniflare.getR2Bucket('FILES')
  const pages = ['', 'docs/', 'docs/deep/', 'private/'].map((folder) => `${folder}index.html`)
  // Miniflare keeps two spellings apart, where R2 would give one object for both.
  const spelled = ['café/a', 'thé/a', 'crème'].flatMap((key) => [COMPOSED(key), DECOMPOSED(key)])
  for (const key of [...pages, ...spelled, ...Object.keys(TYPES)]) await files.put(key, key)
})

test.each([
  ['/', 200, 'index.html'],
  ['/docs/', 200, 'docs/index.html'],
  ['/docs?a=1', 301, '/docs/?a=1'],
  ['/v2', 301, '/v2/'],
  ['/v2/', 200, 'docs/index.html'],
  ['/v2/deep/', 200, 'docs/deep/index.html'],
  ['/home', 200, 'docs/index.html'],
  ['/alias/deep', 301, '/alias/deep/'],
  ['/app/users/7', 200, 'index.html'],
  ['/nothing', 404],
  ['/nothing/', 404],
  ['/private/', 404],
  ['/private', 404],
  ['/private/index.html', 401],
])('%s is a %i', async (path, status, text?) => {
  const reply = await gateway.request(path)
  expect([reply.status, reply.headers.location ?? (text && reply.text)]).toEqual([status, text])
})

test('another Unicode spelling of a guarded path is refused', async () => {
  const status = (text: string, headers = {}) => gateway.status(encodeURI(`/${text}`), { headers })
  expect([await status(DECOMPOSED('café/a')), await status(COMPOSED('thé/a'))]).toEqual([404, 404])
  for (const text of [COMPOSED('café/a'), DECOMPOSED('thé/a'), COMPOSED('crème'), DECOMPOSED('crème')])
    expect(await status(text, { authorization: 'Bearer t' })).toBe(200)
})

test('an object without a stored type gets that of its extension', async () => {
  for (const [key, type] of Object.entries(TYPES))
    expect([key, (await gateway.request(`/${key}`)).headers['content-type']]).toEqual([key, type])
})

test('a date that is not in an HTTP format is ignored', async () => {
  const since = (date: string) => gateway.status('/md', { headers: { 'if-modified-since': date } })
  expect([await since('2099'), await since('Thu, 01 Jan 2099 00:00:00 GMT')]).toEqual([200, 304])
})

test('the tools know the index', async () => {
  expect(await (await explainer(gateway.root))('/docs/')).toMatchObject({
    key: 'docs/index.html',
    target: 'bucket(FILES, index index.html)',
  })
  const indexed = "[get('/*', bucket('FILES', { index: 'index.html' }))]"
  expect(await changesBetween([indexed], ["[get('/*', bucket('FILES'))]"])).toMatchObject([
    { breaking: true },
  ])
  const routes = `get('/a', bucket('FILES', 'b/index.html'), ${AUTH}), get('/b', bucket('FILES', 'b/', { index: 'index.html' }))`
  expect(await findings(`[${routes}]`)).toContain('routes.config.ts:2 warning unguarded')
})
