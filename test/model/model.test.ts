// Random tables in workerd, held to the reference model. docs/internals.md states the rules that they must keep.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import * as fc from 'fast-check'
import { SignJWT } from 'jose'
import { beforeAll, expect, test } from 'vitest'
import { POLICIES } from '../../src/features/policies.ts'
import { TARGETS } from '../../src/features/targets.ts'
import { explain } from '../../src/reports/explain/explain.ts'
import { loadProbe } from '../../src/reports/explain/load-probe.ts'
import { compileProject } from '../support/project.ts'
import { seeded } from '../support/random-tables.ts'
import { serve } from '../support/workerd.ts'
import { CLAIMS, HEADERS, KEYS, POLICY_MODELS, SECRET, TARGET_MODELS } from './features.ts'
import { queryOf, referenceFor } from './reference.ts'
import { bursts, projectOf, tables } from './tables.ts'

// Notes what the gateway asks of its bindings, and answers only when its background work is done.
const ENTRY = `import worker from './.turnout/worker.js'
  export { TurnoutQuota } from './.turnout/worker.js'
  let seen
  console.log = (line) => seen.observed.push('log ' + JSON.parse(line).status)
  const watched = (env) => ({
    ...env,
    LIMIT: { limit: async ({ key }) => (seen.limited.push(key), { success: !key.endsWith('.66') }) },
    METRICS: { writeDataPoint: ({ doubles }) => seen.observed.push('metrics ' + doubles[0]) },
    TURNOUT_QUOTA: { idFromName: (name) => name, get: (name) => ({ async fetch(...args) {
      const balance = await (await env.TURNOUT_QUOTA.getByName(name).fetch(...args)).json()
      if (balance.admitted) seen.spent.push(name)
      return Response.json(balance)
    } }) },
  })
  export default { async fetch(request, env, ctx) {
    seen = { spent: [], limited: [], observed: [] }
    const pending = []
    const waitUntil = (work) => (pending.push(work), ctx.waitUntil(work))
    const response = await worker.fetch(request, watched(env), { waitUntil })
    const text = await response.text()
    for (const work of pending) await work
    return Response.json({ status: response.status, headers: Object.fromEntries(response.headers), text, ...seen })
  } }`

const tokens = Object.fromEntries(
  await Promise.all(
    Object.entries(CLAIMS).map(async ([sub, claims]) => [
      sub,
      `Bearer ${await new SignJWT({ sub, ...claims }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(SECRET))}`,
    ]),
  ),
)
const inverse = (object) => Object.fromEntries(Object.entries(object).map(([key, value]) => [value, key]))
const HOLDERS = { jwt: inverse(tokens), apiKey: inverse(KEYS) }

/** The upstream and both mirrors. It notes each request whose body ended well. */
async function startUpstream() {
  const received = []
  let open = 0
  const server = createServer(async (request, response) => {
    const { method, url } = request
    open++
    const chunks = await request.toArray().catch(() => undefined)
    open--
    if (!chunks) return
    const headers = Object.entries(request.headers).filter(([name]) => HEADERS.includes(name))
    received.push({
      method,
      url,
      headers: Object.fromEntries(headers.sort()),
      body: `${Buffer.concat(chunks)}`,
    })
    response.writeHead(url.startsWith('/gone') ? 404 : 200, { 'content-type': 'application/json' })
    response.end(JSON.stringify(received.at(-1)))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    received,
    /** How many requests are still sending their bodies. */
    open: () => open,
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  }
}

const present = (object) => Object.fromEntries(Object.entries(object).filter(([, value]) => value))

function requestOf({ method, path, caller, address, body, version, isValid, upgrades }) {
  const headers = {
    authorization: tokens[caller],
    'cf-connecting-ip': address,
    'content-type': 'application/json',
    'x-version': version,
    'x-valid': isValid && '1',
    upgrade: upgrades && method !== 'GET' && 'websocket',
  }
  const query = present({ q: isValid && '1', key: KEYS[caller] })
  return { method, path, query, address, headers: present(headers), body: method === 'GET' ? '' : body }
}

const sorted = (list) => list.map((each) => JSON.stringify(each)).sort()
const isCopy = ({ url }) => /^\/(first|second)/.test(url)
const withinOf = (part, whole) => part.filter((each) => whole.some((other) => isDeepStrictEqual(each, other)))

/** An explanation, and those of the requests that it may be rewritten to. */
const hopsIn = (explanation) => [
  explanation,
  ...[explanation.rewritten ?? [], explanation.laterRewrites ?? []].flat().flatMap(hopsIn),
]

const RULES = {
  guards: 'nothing is counted, mirrored or answered from the cache before every guard has passed',
  spending: 'a request spends an allowance once, as the caller that it finally is',
  mirroring: 'a mirror gets one copy, as the target sees the request',
  hits: 'a hit equals the miss that it stands for',
  upstream: 'the upstream gets the request that was routed',
  bodies: "a body ends well only if the client's did",
  observing: 'the request phase runs once',
  explain: 'explain names what really ran',
}
const broken = Object.fromEntries(Object.keys(RULES).map((rule) => [rule, []]))
const tried = { hits: 0, spent: 0, exhausted: 0, copies: 0, refusedBehindRewrite: 0, cutUploads: 0 }

async function tryTable(table, requests) {
  using upstream = await startUpstream()
  const [source, files] = projectOf(table, upstream.url)
  await using gateway = await serve(source, files, {
    entry: ENTRY,
    bindings: { SECRET, ANN: KEYS.ann, BOB: KEYS.bob },
    durableObjects: { TURNOUT_QUOTA: { className: 'TurnoutQuota', useSQLite: true } },
    r2Buckets: ['FILES'],
  })
  const compiled = await compileProject(gateway.root)
  const probe = await loadProbe(compiled)
  const reference = referenceFor(table, HOLDERS)

  for (const request of requests) {
    const { method, headers, body } = request
    const url = request.path + queryOf(request)
    const wanted = reference(request)
    const got = await gateway.json(url, { method, headers, body })
    const received = upstream.received.splice(0)
    const [copies, calls] = [received.filter(isCopy), received.filter((each) => !isCopy(each))]
    const hold = (rule, actual, expected) => {
      if (!isDeepStrictEqual(actual, expected)) broken[rule].push({ source, request, actual, expected })
    }
    // A hit spares the target and the mirror, and may be that of an alternative whose answer was not sent.
    const unlessHit = (expected, actual) => (wanted.mayBeHit ? withinOf(actual, expected) : expected)
    const isHit = got.headers['x-cache'] === 'HIT'
    const json = wanted.json && got.status === wanted.status ? JSON.parse(got.text) : undefined
    const answerRule = wanted.isRefusal ? 'guards' : isHit ? 'hits' : 'upstream'
    if (got.status === 429 || wanted.status === 429) hold('spending', got.status, wanted.status)
    else
      hold(
        answerRule,
        [got.status, json],
        [wanted.status, wanted.json && JSON.parse(JSON.stringify(wanted.json))],
      )
    hold(wanted.spent.length ? 'spending' : 'guards', sorted(got.spent), sorted(wanted.spent))
    hold('spending', got.limited, wanted.limited)
    hold(
      wanted.copies.length ? 'mirroring' : 'guards',
      sorted(copies),
      sorted(unlessHit(wanted.copies, copies)),
    )
    hold('mirroring', copies.length <= wanted.copies.length, true)
    hold('upstream', calls, unlessHit(wanted.calls, calls))
    hold('observing', [sorted(got.observed), got.headers['x-seen'] ?? '1'], [sorted(wanted.observed), '1'])

    const hops = hopsIn(await explain(compiled, probe, method, url, { headers: new Headers(headers) }))
    const named = hops.map(({ route }) => route?.name ?? undefined)
    const stages = hops.flatMap((hop) => hop.stages.map(({ stage }) => stage))
    const isPlain = !wanted.isRefusal && !hops.some(({ target }) => /firstOf|#asks/.test(target))
    hold('explain', isPlain ? named : withinOf(wanted.routes, named), wanted.routes)
    if (isPlain) {
      const ran = [got.spent.length > 0, Boolean(got.headers['cache-status']), wanted.copies.length > 0]
      const told = ['quota', 'cache', 'mirror'].map((stage) => stages.includes(stage))
      // A table with a cache also has a stage of that name on every route that takes writes.
      hold('explain', [told[0], told[1] || !ran[1], told[2]], [ran[0], true, ran[2]])
      hold(
        'explain',
        hops.at(-1).upstreamUrls ?? [],
        wanted.calls.map((call) => upstream.url + call.url),
      )
    }

    tried.hits += +isHit
    tried.spent += wanted.spent.length
    tried.exhausted += +Boolean(got.status === 429 && got.headers.ratelimit)
    tried.copies += wanted.copies.length
    tried.refusedBehindRewrite += +Boolean(wanted.isRefusal && wanted.routes.length > 1)
  }

  // A fresh caller sends each route one chunk of a body, and leaves.
  const { port } = new URL(gateway.origin)
  const token = await new SignJWT({ sub: 'cut', scope: 'admin' })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(Buffer.from(SECRET))
  const sockets = table.routes.map(({ index }) => {
    const socket = connect(+port, '127.0.0.1').on('error', () => {})
    socket.write(
      `PUT /r${index}/acme?q=1&key=${KEYS.ann} HTTP/1.1\r\nhost: gateway.test\r\nauthorization: Bearer ${token}\r\n` +
        `cf-connecting-ip: 192.0.2.${100 + index}\r\nx-valid: 1\r\ntransfer-encoding: chunked\r\n\r\n2\r\n{}\r\n`,
    )
    return socket
  })
  await sleep(150)
  tried.cutUploads += upstream.open()
  for (const socket of sockets) socket.destroy()
  await sleep(100)
  if (upstream.received.length) broken.bodies.push({ source, actual: upstream.received, expected: [] })
}

beforeAll(async () => {
  const cases = fc.tuple(tables, fc.array(bursts, { minLength: 20, maxLength: 20 }))
  for (const [table, requests] of await fc.sample(cases, { ...seeded(14), unbiased: true }))
    await tryTable(table, requests.flat().map(requestOf))
}, 3_600_000)

test.each(Object.entries(RULES).map(([rule, words]) => [words, rule]))('%s', (_, rule) => {
  const [{ source, request, actual, expected } = {}] = broken[rule]
  expect(actual, `${broken[rule].length} times, first for ${JSON.stringify(request)} in ${source}`).toEqual(
    expected,
  )
})

test('the tables have put each rule to work', () => {
  for (const [what, count] of Object.entries(tried)) expect(count, what).toBeGreaterThan(9)
})

test('the model knows every policy and target', () => {
  expect(new Set(Object.keys(POLICY_MODELS))).toEqual(new Set(POLICIES.map(({ option }) => option)))
  expect(new Set(Object.keys(TARGET_MODELS))).toEqual(new Set(TARGETS.keys()))
})
