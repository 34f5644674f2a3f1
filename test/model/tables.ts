// Random tables in which features meet, and random requests for them.
import * as fc from 'fast-check'
import { code, POLICY_MODELS, TARGET_MODELS } from './features.ts'

const ROUTES = 9

const sometimes = (arbitrary, weight: number, otherwise = 12) =>
  fc.oneof({ arbitrary, weight }, { arbitrary: fc.constant(undefined), weight: otherwise })

/** The options that one level writes. `false` switches an inherited one off. */
const optionsAt = (level: string) =>
  fc.record(
    Object.fromEntries(
      Object.entries(POLICY_MODELS)
        .filter(([, { isForRoutes }]) => !isForRoutes || level.startsWith('route'))
        .map(([option, { values, weight = 1, isForRoutes }]) => {
          const written = fc.constantFrom(...values).map((value) => ({ ...value, level }))
          const mayBeOff = level.startsWith('route') && !isForRoutes && option !== 'use'
          const value = mayBeOff ? fc.oneof({ arbitrary: written, weight: 2 }, fc.constant(false)) : written
          return [option, sometimes(value, level === 'group' ? 3 * weight : weight)]
        }),
    ),
  )

/** A route hands its request only to later ones, so that there is no loop. */
function targetAt(index: number, isAlternative = false) {
  const later = index < ROUTES - 1 ? fc.integer({ min: index + 1, max: ROUTES - 1 }) : undefined
  const details = {
    handler: () => ({ to: later && index >= 0 ? sometimes(later, 12) : fc.constant(undefined) }),
    proxy: () => ({ isGone: fc.constantFrom(false, isAlternative, isAlternative) }),
    rewrite: () => later && { to: later },
    firstOf: () =>
      !isAlternative && { targets: fc.array(targetAt(index, true), { minLength: 2, maxLength: 3 }) },
    mount: () => !isAlternative && index >= 0 && {},
  }
  return fc.oneof(
    ...Object.entries(TARGET_MODELS).flatMap(([kind, { weight = 1 }]) => {
      const more = weight && (details[kind] ? details[kind]() : {})
      return more ? { weight, arbitrary: fc.record({ kind: fc.constant(kind), ...more }) } : []
    }),
  )
}

const routeAt = (index: number, version?: string) =>
  fc.record({
    index: fc.constant(index),
    version: fc.constant(version),
    name: fc.constant(`r${index}${version ? 'v' : ''}`),
    isInGroup: fc.constantFrom(true, true, false),
    options: optionsAt(`route ${index}${version ?? ''}`),
    target: targetAt(index).filter(({ kind }) => !version || kind !== 'mount'),
  })

const indexes = [...Array(ROUTES).keys()]

/** The options in force at a route. Middleware adds up, and otherwise the nearest wins. */
export function optionsOf(table, route) {
  const levels = [table.options, ...(route.isInGroup ? [table.group] : []), route.options]
  const nearest = (option) => levels.findLast((level) => level[option] !== undefined)?.[option] || undefined
  const use = levels.flatMap((level) => level.use || [])
  return {
    ...Object.fromEntries(Object.keys(POLICY_MODELS).map((option) => [option, nearest(option)])),
    use: use.length ? use : undefined,
  }
}

/** Switches off what the build would refuse, such as `scopes` without `auth`. */
function mended(table) {
  const lacks = (options, option) =>
    options[option] && POLICY_MODELS[option].needs && !POLICY_MODELS[option].needs(options, options[option])
  for (const option of Object.keys(POLICY_MODELS)) {
    if (lacks(table.options, option)) table.options[option] = undefined
    for (const route of table.routes)
      if (lacks(optionsOf(table, route), option)) route.options[option] = false
  }
  // A quota that is keyed by identity in so many words needs `auth`, or `auth: false`.
  for (const route of table.routes) if (!optionsOf(table, route).auth) route.options.auth = false
  return table
}

export const tables = fc
  .record({
    options: optionsAt('table'),
    group: optionsAt('group'),
    routes: fc
      .tuple(...indexes.flatMap((index) => [routeAt(index), sometimes(routeAt(index, '2'), 4)]))
      .map((routes) => routes.filter(Boolean)),
    notFound: sometimes(targetAt(-1), 36),
    ruleTo: fc.constantFrom(...indexes),
    inlineCode: fc.constantFrom(undefined, 'lift', 'run'),
  })
  .map(mended)

const written = (options) =>
  Object.entries(options)
    .filter(([, value]) => value !== undefined)
    .map(([option, value]) => `${option}: ${value ? value.source : false}, `)
    .join('')

function routeSource({ index, version, name, options, target }) {
  const when = version ? `when: { header: { 'x-version': '${version}' } }, ` : ''
  const own = `{ name: '${name}', ${when}${written(options)}}`
  const source = TARGET_MODELS[target.kind].source(target, '{tenant}')
  return target.kind === 'mount'
    ? `mount('/r${index}/{tenant}', ${source}, { stripPrefix: false, ...${own} })`
    : `all('/r${index}/{tenant}', ${source}, ${own})`
}

/** Puts closures in place of references. The test knows a handler that makes sub-requests by its reference. */
const withInlineCode = (source: string) =>
  source.replace(
    /'code#(?!app|asks)(\w+)'/g,
    "async (c, more) => (await import('./src/handlers/code.ts')).$1(c, more)",
  )

/** The arguments of `serve`. */
export function projectOf(table, upstream: string) {
  const listed = (isInGroup: boolean) =>
    table.routes
      .filter((route) => route.isInGroup === isInGroup)
      .map((route) => `\n    ${routeSource(route)},`)
      .join('')
  const { notFound, inlineCode } = table
  const source = `{
  trailingSlash: 'redirect', inlineCode: ${JSON.stringify(inlineCode)}, ${written(table.options)}
  upstreams: { app: { url: '${upstream}' }, first: { url: '${upstream}' }, second: { url: '${upstream}' } },
  notFound: ${notFound && TARGET_MODELS[notFound.kind].source(notFound, 'none')},
  routes: [
    group('', { ${written(table.group)}}, [${listed(true)}
    ]),${listed(false)}
    redirects('_redirects', { ${table.options.auth ? '' : 'auth: false'} }),
  ] }`
  const files = {
    ...code(ROUTES),
    _redirects: `/old/:tenant /r${table.ruleTo}/:tenant 200\n/moved/:tenant /elsewhere 301\n`,
    'wrangler.json': JSON.stringify({
      durable_objects: { bindings: [{ name: 'TURNOUT_QUOTA', class_name: 'TurnoutQuota' }] },
      migrations: [{ tag: '1', new_sqlite_classes: ['TurnoutQuota'] }],
      ratelimits: [{ name: 'LIMIT', namespace_id: '1', simple: { limit: 100, period: 60 } }],
      analytics_engine_datasets: [{ binding: 'METRICS' }],
      r2_buckets: [{ binding: 'FILES', bucket_name: 'files' }],
    }),
  }
  return [inlineCode ? withInlineCode(source) : source, files]
}

const mostly = (usual, ...rare) => fc.constantFrom(...Array(6).fill(usual), ...rare)

/** Several callers ask for the same few URLs, so that what one leaves behind meets the next. */
export const bursts = fc
  .record({
    start: fc.constantFrom(...[...indexes, 0, 1, 2].map((index) => `/r${index}`), '/old', '/moved', '/none'),
    method: fc.constantFrom('GET', 'GET', 'GET', 'PUT', 'POST'),
    end: mostly('', '/'),
    version: mostly(undefined, '2'),
    each: fc.array(
      fc.record({
        caller: fc.constantFrom('ann', 'ann', 'bob', 'bob', undefined),
        tenant: fc.constantFrom('acme', 'acme', 'globex'),
        address: mostly('192.0.2.1', '192.0.2.2', '192.0.2.2', '192.0.2.66'),
        body: mostly('{}', '[]', `{"a":"${'a'.repeat(20)}"}`),
        isValid: mostly(true, false),
        upgrades: mostly(false, true, true),
      }),
      { minLength: 4, maxLength: 4 },
    ),
  })
  .map(({ each, start, end, ...shared }) =>
    each.map((own) => ({ ...shared, ...own, path: `${start}/${own.tenant}${end}` })),
  )
