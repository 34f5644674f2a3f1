// The project with which release 90eae1a wrote keys.json and counters.json, in workerd. None of the three is ever edited.
import { createHmac } from 'node:crypto'
import KEYS from './keys.json' with { type: 'json' }

/** The worker's clock when it wrote them. Alarms go by the real clock, so this is far ahead of it. */
export const WRITTEN = Date.parse('2100-03-14T12:00:00Z')

const CONFIG = `
import { all, defineRoutes, env, get, group, post, respond, route } from 'turnout'
import { createKey, listKeys, revokeKey, rotateKey } from 'turnout/keys'

const ok = respond('ok')
const hourly = { limit: 50, per: '1h' } as const

export default defineRoutes({
  auth: {
    apiKey: { store: 'KEYS', keys: { partner: env('PARTNER') } },
    bearer: env('TOKEN'),
    basic: { username: 'ann', password: env('TOKEN') },
    jwt: { secret: env('TOKEN') },
  },
  quota: hourly,
  routes: [
    get('/table', ok),
    get('/open', ok, { auth: false }),
    get('/team', ok, { auth: false, quota: { ...hourly, key: { header: 'X-Team' } } }),
    get('/address', ok, { quota: { ...hourly, key: 'address' } }),
    get('/day', ok, { quota: { name: 'daily calls', limit: 50, per: 'day' } }),
    get('/month', ok, { quota: { name: 'monthly', limit: 5, per: 'month', plans: { pro: 50 } } }),
    get('/spent', ok, { quota: { limit: 2, per: '1h' } }),
    get('/', ok, { quota: hourly }),
    get('/users/{id:uint}', ok, { quota: { limit: 50, per: '7d' } }),
    route(['PUT', 'GET'], '/several', ok, { quota: hourly }),
    all('/any/*', ok, { quota: hourly }),
    get('/hosted', ok, { host: ['b.example.com', 'a.example.org'], quota: hourly }),
    get('/twin', ok, { quota: hourly }),
    get('/twin', ok, { when: { query: { beta: true } }, quota: hourly }),
    group('/group', { quota: hourly }, [get('/a', ok), group('/{org}', { quota: hourly }, [get('/in', ok)])]),
    group('/group', { quota: hourly }, [get('/b', ok)]),
    group('', { quota: hourly }, [get('/bare', ok)]),
    group('/site', { host: 'b.example.com', quota: hourly }, [get('/a', ok), get('/own', ok, { quota: hourly })]),

    get('/who', (c) => c.var.identity, { quota: false }),
    group('/keys', { auth: { bearer: env('TOKEN') }, quota: false }, [
      get('', (c) => listKeys(c.env.KEYS)),
      post('', async (c) => createKey(c.env.KEYS, await c.req.json())),
      post('/{id}/rotate', (c, { params }) => rotateKey(c.env.KEYS, params.id, { grace: '1d' })),
      post('/{id}/revoke', (c, { params }) => revokeKey(c.env.KEYS, params.id)),
    ]),
  ],
})
`

export const FILES = {
  'routes.config.ts': CONFIG,
  'wrangler.json': JSON.stringify({
    kv_namespaces: [{ binding: 'KEYS' }],
    durable_objects: { bindings: [{ name: 'TURNOUT_QUOTA', class_name: 'TurnoutQuota' }] },
    migrations: [{ tag: 'turnout-quota', new_sqlite_classes: ['TurnoutQuota'] }],
  }),
}

const TOKEN = 'a-secret-of-thirty-two-characters'

export const BINDINGS = {
  bindings: { TOKEN, PARTNER: 'a-partner-key' },
  kvNamespaces: ['KEYS'],
  durableObjects: { TURNOUT_QUOTA: { className: 'TurnoutQuota', useSQLite: true } },
}

export const ADMIN = { authorization: `Bearer ${TOKEN}` }

function jwt(claims) {
  const signed = [{ alg: 'HS256' }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.')
  return {
    authorization: `Bearer ${signed}.${createHmac('sha256', TOKEN).update(signed).digest('base64url')}`,
  }
}

export const key = (name: string) => ({ 'x-api-key': KEYS[name].key })
const at = (address: string) => ({ 'cf-connecting-ip': address })
const acme = key('full')
const hosted = { ...acme, host: 'b.example.com' }

const HOUR = 3600
const DAY = 24 * HOUR

/**
 * What was counted: its kind, the request, how often it was sent, and the seconds that its window had left.
 * No two counts are equal, so that none can pass for another.
 */
export const COUNTED: [string, string, object, number, number][] = [
  ['a stored key', '/table', acme, 1, HOUR],
  ['a subject that is not ASCII', '/table', key('large'), 2, HOUR],
  ['a key that is a secret', '/table', { 'x-api-key': 'a-partner-key' }, 3, HOUR],
  ['a bearer secret', '/table', ADMIN, 4, HOUR],
  ['a Basic user', '/table', { authorization: `Basic ${btoa(`ann:${TOKEN}`)}` }, 5, HOUR],
  ['a token', '/table', jwt({ iss: 'https://id.example.com', sub: 'user:1' }), 6, HOUR],
  ['a token without an issuer', '/table', jwt({ sub: 'user:1' }), 7, HOUR],
  ['a token without a subject', '/table', { ...jwt({}), ...at('192.0.2.2') }, 8, HOUR],
  ['an IPv4 address', '/open', at('192.0.2.1'), 9, HOUR],
  ['an IPv6 network', '/open', at('2001:db8:0:5::1'), 10, HOUR],
  ['an IPv4 address in IPv6 form', '/open', at('::ffff:192.0.2.3'), 11, HOUR],
  ['a header', '/team', { 'x-team': 'Blue team' }, 12, HOUR],
  ['an address in place of a header', '/team', at('192.0.2.1'), 13, HOUR],
  ['an address in place of an identity', '/address', { ...acme, ...at('192.0.2.1') }, 14, HOUR],
  ['a name, by the day', '/day', acme, 15, DAY / 2],
  ['a name, by the month', '/month', acme, 16, 17.5 * DAY],
  ['the root route', '/', acme, 17, HOUR],
  ['a route with a parameter', '/users/7', acme, 18, 7 * DAY],
  ['a route of several methods', '/several', acme, 19, HOUR],
  ['a route of any method', '/any/a', acme, 20, HOUR],
  ['a route with hosts', '/hosted', hosted, 21, HOUR],
  ['the first of two routes alike', '/twin', acme, 22, HOUR],
  ['the second of two routes alike', '/twin?beta=1', acme, 23, HOUR],
  ['a group', '/group/a', acme, 24, HOUR],
  ['a group in a group', '/group/x/in', acme, 25, HOUR],
  ['the second of two groups alike', '/group/b', acme, 26, HOUR],
  ['a group without a prefix', '/bare', acme, 27, HOUR],
  ['a group with a host', '/site/a', hosted, 28, HOUR],
  ["a route with its group's host", '/site/own', hosted, 29, HOUR],
]
