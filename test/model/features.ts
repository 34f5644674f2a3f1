// Each policy and target as the model knows it: how it may be written, and what it must then do.
// A new feature needs an entry here, and model.test.ts fails until it has one.

export const SECRET = 'a secret that is long enough for HS256'
export const KEYS = { ann: 'key-of-ann', bob: 'key-of-bob' }
export const CLAIMS = { ann: { scope: 'admin', plan: 'pro' }, bob: {} }

const JWT = "jwt: { secret: env('SECRET') }"
const KEY = "apiKey: { keys: { ann: env('ANN'), bob: env('BOB') }, query: 'key' }"

const auth = (scheme: 'jwt' | 'apiKey', hides = false, forwards = false) => ({
  source: `{ ${scheme === 'jwt' ? JWT : KEY}, hideCredentials: ${hides}, forward: { ${forwards ? "'x-user': 'subject'" : ''} } }`,
  scheme,
  hides,
  forwards,
})

const quota = (limit: number, name?: string, pro = limit, key = 'identity') => ({
  source: `{ limit: ${limit}, per: '1h', ${name ? `name: '${name}',` : ''} ${pro === limit ? '' : `plans: { pro: ${pro} },`} key: '${key}' }`,
  limit,
  name,
  pro,
  key,
})

const edits = (source: string, edit: (headers, tenant: string, request) => void) => ({
  source: `{ request: ${source}, response: { add: { 'x-seen': '1' } } }`,
  edit,
})

const middleware = (name: string, run: (request, tenant?: string) => number | undefined) => ({
  source: `['code#${name}']`,
  run,
})

const mirror = (name: string) => ({ source: `{ upstream: '${name}', path: '/${name}' }`, name })

/**
 * `values` are what a table may hold. `run` is the policy's work on one hop, and gives a status to refuse the request.
 * `atTarget` is its work in front of the target that answers. The entries are in the order that a request meets them.
 */
export const POLICY_MODELS = {
  log: { values: [{ source: 'true' }], run: (_, { exchange }) => void exchange.observers.add('log') },
  metrics: {
    values: [{ source: "'METRICS'" }],
    run: (_, { exchange }) => void (exchange.isChild || exchange.observers.add('metrics')),
  },
  requestId: { values: [{ source: 'true' }] },
  cors: { values: [{ source: "{ origin: '*' }" }] },
  keepErrorBody: { values: [{ source: 'true' }] },
  rateLimit: {
    values: [{ source: "'LIMIT'" }],
    run(_, { request, exchange }) {
      if (exchange.once('rateLimit')) exchange.effects.limited.push(`address:${request.address}`)
      return request.address.endsWith('.66') ? 429 : undefined
    },
  },
  auth: {
    weight: 3,
    values: [
      auth('jwt'),
      auth('jwt', true),
      auth('jwt', true, true),
      auth('apiKey'),
      auth('apiKey', true, true),
    ],
    run({ scheme, hides, forwards }, { request, exchange }) {
      const sent = scheme === 'jwt' ? request.headers.authorization : request.query.key
      if (request.passed?.scheme !== scheme) {
        const subject = exchange.holderOf(scheme, sent ?? exchange.handedDown[scheme])
        if (!subject) return 401
        request.identity = { scheme, subject, ...(scheme === 'jwt' && CLAIMS[subject]) }
        request.passed = { scheme }
      }
      if (hides && !request.passed.hides) {
        request.hidden = { ...request.hidden, [scheme]: sent ?? request.hidden[scheme] }
        if (scheme === 'jwt') delete request.headers.authorization
        else delete request.query.key
        request.passed = { ...request.passed, hides }
      }
      if (forwards) request.headers['x-user'] = request.identity.subject
      request.isForwarded ||= forwards
    },
  },
  scopes: {
    values: [{ source: "['admin']" }],
    needs: ({ auth }) => auth?.scheme === 'jwt',
    run: (_, { request, options }) => (options.auth && request.identity.scope !== 'admin' ? 403 : undefined),
  },
  bodyLimit: {
    values: [{ source: '20' }],
    run: (_, { request }) => (request.body.length > 20 ? 413 : undefined),
  },
  use: {
    weight: 3,
    values: [
      middleware(
        'setsTenant',
        (request, tenant) => void Object.assign(request.variables, tenant && { tenant }),
      ),
      middleware('takesToken', ({ headers, variables }) => {
        if (headers.authorization) variables.user = headers.authorization.slice(-8)
        delete headers.authorization
      }),
      middleware('signs', ({ headers }) => void Object.assign(headers, { authorization: 'Bearer own' })),
      middleware(
        'addsRegion',
        ({ headers, address }) => void Object.assign(headers, { 'x-region': address }),
      ),
      middleware('refusesBob', ({ identity }) => (identity?.subject === 'bob' ? 403 : undefined)),
    ],
    run: (list, { request, tenant }) =>
      list.reduce((status, each) => status ?? each.run(request, tenant), undefined),
  },
  validate: {
    isForRoutes: true,
    values: [{ source: "{ header: { type: 'object', required: ['x-valid'] } }" }],
    run: (_, { request }) => (request.headers['x-valid'] ? undefined : 400),
  },
  query: {
    isForRoutes: true,
    values: [{ source: "{ type: 'object', required: ['q'] }" }],
    run: (_, { request }) => (request.query.q ? undefined : 400),
  },
  body: {
    isForRoutes: true,
    values: [{ source: "{ type: 'object' }" }],
    run: (_, { request }) => (request.method !== 'GET' && request.body[0] !== '{' ? 400 : undefined),
  },
  quota: {
    weight: 3,
    values: [quota(6, 'shared'), quota(9, 'shared', 12), quota(5), quota(7, 'byAddress', 7, 'address')],
    needs: ({ auth }, value) => auth || value.pro === value.limit,
    run: (value, { request }) => void request.quotas.push(value),
    atTarget({ request: { quotas, identity, address }, exchange }) {
      for (const [allowance, all] of Map.groupBy(quotas, ({ name, level }) => name ?? level)) {
        const caller =
          identity && all[0].key === 'identity'
            ? `${identity.scheme}::${identity.subject}`
            : `address:${address}`
        const limit = Math.min(...all.map((each) => (identity?.plan === 'pro' ? each.pro : each.limit)))
        if (!exchange.spend(allowance, caller, limit)) return 429
      }
    },
  },
  cache: {
    weight: 3,
    values: [{ source: "{ ttl: '1h', vary: ['x-version'] }" }],
    atTarget({ options, request, exchange }) {
      if (options.cache && request.method === 'GET') exchange.effects.mayBeHit = true
    },
  },
  headers: {
    weight: 3,
    values: [
      edits("{ remove: ['authorization'] }", (headers) => delete headers.authorization),
      edits("{ set: { 'x-version': '2' } }", (headers) => Object.assign(headers, { 'x-version': '2' })),
      edits("{ set: { 'x-shop': from.param('tenant') } }", (headers, tenant) =>
        Object.assign(headers, { 'x-shop': tenant }),
      ),
      edits("{ add: { via: 'gateway' } }", (headers, _, request) => {
        if (!request.hasVia) headers.via = headers.via ? `${headers.via}, gateway` : 'gateway'
        request.hasVia = true
      }),
    ],
    // The table's own edits wait for the target, since the guards behind a rewrite may need what they remove.
    run(value, { request, tenant, table }) {
      if (value.source !== table.options.headers?.source) value.edit(request.headers, tenant, request)
    },
    atTarget({ options: { headers }, request, tenant, table }) {
      if (headers && headers.source === table.options.headers?.source)
        headers.edit(request.headers, tenant, request)
    },
  },
  mirror: {
    weight: 3,
    values: [mirror('first'), mirror('second')],
    run(value, { request, route }) {
      const onlyRewrites = ['rewrite', 'redirectFile'].includes(route.target.kind)
      if (!onlyRewrites || route.options.mirror) request.mirrors.push(value.name)
    },
    atTarget({ request, exchange }) {
      for (const name of request.mirrors)
        if (exchange.once(name)) exchange.effects.copies.push(exchange.asSent(request, `/${name}`))
    },
  },
}

const answers = (source: string, status: number) => ({ source: () => source, answer: () => ({ status }) })

/** Answers with all that it can see, so that a response made for another request would differ. */
const echoes = (source: string, isHandler = true) => ({
  source: () => source,
  answer({ request, exchange }) {
    const { variables, identity } = request
    const seen = isHandler ? { ...variables, subject: identity?.subject } : {}
    return { status: 200, json: { ...exchange.asSent(request, request.path, isHandler), ...seen } }
  },
})

/** `answer` is for a target that answers by itself. The others hand their request on, and reference.ts follows them. */
export const TARGET_MODELS = {
  handler: {
    weight: 4,
    source: ({ to }) => (to ? `'code#asks${to}'` : "'code#echo'"),
    answer: (hop, { to }) =>
      to ? hop.exchange.subrequest(hop.request, `/r${to}/${hop.tenant}`) : echoes('').answer(hop),
  },
  proxy: {
    weight: 5,
    source: ({ isGone }) => `proxy('app'${isGone ? ", '/gone'" : ''})`,
    answer({ request, exchange }, { isGone }) {
      const json = exchange.asSent(request, isGone ? '/gone' : request.path)
      exchange.effects.calls.push(json)
      return { status: isGone ? 404 : 200, json }
    },
  },
  method: echoes("'Pages::show'"),
  mount: echoes("'code#app'", false),
  respond: answers("respond('fixed')", 200),
  redirect: answers("redirect('https://elsewhere.test/', 302)", 302),
  openapiDocument: answers('openapiDocument()', 200),
  bucket: {
    source: () => "bucket('FILES')",
    answer: ({ request }) => ({ status: request.method === 'GET' ? 404 : 405 }),
  },
  rewrite: { weight: 7, source: ({ to }, tenant) => `rewrite('/r${to}/${tenant}')` },
  firstOf: {
    weight: 4,
    source: ({ targets }, tenant) =>
      `firstOf([${targets.map((each) => TARGET_MODELS[each.kind].source(each, tenant))}])`,
  },
  // Every table has one file of rules.
  redirectFile: { weight: 0, answer: () => ({ status: 301 }) },
}

/** The headers that the model follows. */
export const HEADERS = ['authorization', 'x-user', 'x-version', 'x-shop', 'x-region', 'via']

/** The project's code that the entries above name. */
export const code = (routes: number) => ({
  'src/handlers/code.ts': `
    export const seen = async (request) => ({
      method: request.method,
      url: request.url.slice(request.url.indexOf('/', 8)),
      headers: Object.fromEntries([...request.headers].filter(([name]) => ${JSON.stringify(HEADERS)}.includes(name))),
      body: await request.text(),
    })
    export const echo = async (c) => ({ ...(await seen(c.req.raw)), tenant: c.var.tenant, user: c.var.user, subject: c.var.identity?.subject })
    export const app = { fetch: async (request) => Response.json(await seen(request)) }
    // What a sub-request gets depends on counts, so it is not for the cache.
    const asks = (to) => async (c) => {
      const inner = await c.var.subrequest('/r' + to + '/' + c.req.param('tenant'), c.req.raw)
      return new Response(await inner.text(), { status: inner.status, headers: { 'content-type': inner.headers.get('content-type') ?? '', 'cache-control': 'no-store' } })
    }
    ${Array.from({ length: routes }, (_, to) => `export const asks${to} = asks(${to})`).join('\n')}
    const changing = (c) => (c.req.raw = new Request(c.req.raw)).headers
    export const setsTenant = (c, next) => (c.req.param('tenant') && c.set('tenant', c.req.param('tenant')), next())
    export function takesToken(c, next) {
      if (c.req.header('authorization')) c.set('user', c.req.header('authorization').slice(-8))
      changing(c).delete('authorization')
      return next()
    }
    export const signs = (c, next) => (changing(c).set('authorization', 'Bearer own'), next())
    export const addsRegion = (c, next) => (changing(c).set('x-region', c.req.header('cf-connecting-ip')), next())
    export const refusesBob = (c, next) => (c.var.identity?.subject === 'bob' ? c.text('no', 403) : next())`,
  'src/handlers/pages.ts': `import { echo } from './code.ts'
    export class Pages { constructor(c) { this.c = c } show() { return echo(this.c) } }`,
})
