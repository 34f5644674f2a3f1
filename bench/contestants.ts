import { addRoute, createRouter } from 'rou3'
import { compileRouterToString } from 'rou3/compiler'
import { BARE_WORKER, HONO, TURNOUT } from './report.ts'
import { builtFolder } from './support/bundle.ts'
import { minify } from './support/minify.ts'
import type { Operation } from './tables.ts'

export interface Entrant {
  /** A whole worker, whose handler answers with `{ route, params }`: the route's name, and its values. */
  worker: string
  /** A module whose `match(method, path)` gives `{ route, params }`, with the values decoded. */
  matcher: string
}

const NOT_FOUND = "Response.json({ error: 'Not Found' }, { status: 404 })"
const DECODE = `function decode(params) {
  for (const name in params) if (params[name].includes('%')) params[name] = decodeURIComponent(params[name])
  return params
}`
// For routers that only match: the least that a worker around them needs.
const THIN_WORKER = `export default { fetch(request) {
  const { url } = request
  const query = url.indexOf('?')
  const found = match(request.method, url.slice(url.indexOf('/', 8), query < 0 ? url.length : query))
  return found ? Response.json(found) : ${NOT_FOUND}
} }`

export const turnoutFiles = (operations: Operation[]): Record<string, string> => ({
  'routes.config.ts': `import { defineRoutes, route } from 'turnout'\nexport default defineRoutes({ routes: [\n${operations
    .map(([method, pattern, name]) => `route('${method}', '${pattern}', 'answer', { name: '${name}' }),`)
    .join('\n')}\n] })`,
  'src/handlers/answer.ts': `import type { Handler } from 'turnout'
    export default ((c, { params }) => ({ route: c.get('route').name, params })) satisfies Handler`,
})

/** In the peers' syntax, and with literals first for those that take the first route that fits. */
function peerTable(operations: Operation[]): Operation[] {
  const order = (pattern: string): string => pattern.replace(/\{.*?\}/g, '~')
  return operations
    .toSorted(([, a], [, b]) => (order(a) < order(b) ? -1 : Number(order(a) > order(b))))
    .map(([method, pattern, name]) => [method, pattern.replace(/\{(.*?)\}/g, ':$1'), name])
}

const hono = (table: string, options: string): string => `
  import { Hono } from 'hono'
  import { RegExpRouter } from 'hono/router/reg-exp-router'
  const app = new Hono(${options})
  for (const [method, pattern, route] of ${table}) {
    const handler = (c) => c.json({ route, params: c.req.param() })
    handler.route = route
    app.on(method, pattern, handler)
  }
  export default app
  export function match(method, path) {
    const [[first], values] = app.router.match(method, path)
    if (!first) return undefined
    const params = {}
    for (const name in first[1]) {
      const value = values ? values[first[1][name]] : first[1][name]
      params[name] = value.includes('%') ? decodeURIComponent(value) : value
    }
    return { route: first[0][0].route, params }
  }`

const itty = (table: string): string => `
  import { IttyRouter } from 'itty-router/IttyRouter'
  ${DECODE}
  const router = IttyRouter()
  for (const [method, pattern, route] of ${table}) {
    const handler = ({ params }) => Response.json({ route, params: decode(params) })
    handler.route = route
    router[method.toLowerCase()](pattern, handler)
  }
  export default { fetch: async (request) => (await router.fetch(request)) ?? ${NOT_FOUND} }
  export function match(method, path) {
    for (const [own, regex, handlers] of router.routes) {
      const found = own === method && path.match(regex)
      if (found) return { route: handlers[0].route, params: decode(found.groups ?? {}) }
    }
  }`

const memoirist = (table: string): string => `
  import { Memoirist } from 'memoirist'
  ${DECODE}
  const router = new Memoirist()
  for (const [method, pattern, route] of ${table}) router.add(method, pattern, route)
  export function match(method, path) {
    const found = router.find(method, path)
    return found ? { route: found.store, params: path.includes('%') ? decode(found.params) : found.params } : undefined
  }
  ${THIN_WORKER}`

function rou3(table: Operation[]): string {
  const router = createRouter()
  for (const [method, pattern, route] of table) addRoute(router, method, pattern, route)
  return `${compileRouterToString(router, { functionName: 'find' })}
    ${DECODE}
    export function match(method, path) {
      const found = find(method, path)
      return found && { route: found.data, params: path.includes('%') ? decode(found.params) : found.params }
    }
    ${THIN_WORKER}`
}

const bare = `
  export const match = (method, path) => ({ route: path, params: {} })
  export default { fetch: (request) => Response.json({ route: request.url, params: {} }) }`

async function enter(root: string, file: string): Promise<Entrant> {
  const [worker, matcher] = await Promise.all(
    ['default', 'match'].map((each) => minify(`export { ${each} } from '${file}'`, root)),
  )
  return { worker, matcher }
}

export async function entrantsFor(operations: Operation[]): Promise<Record<string, Entrant>> {
  const table = peerTable(operations)
  const json = JSON.stringify(table)
  const sources = {
    [BARE_WORKER]: bare,
    [HONO]: hono(json, ''),
    'Hono RegExpRouter': hono(json, '{ router: new RegExpRouter() }'),
    'itty-router': itty(json),
    'rou3, compiled': rou3(table),
    memoirist: memoirist(json),
  }
  const files = Object.values(sources).map((source, index) => [`peer${index}.js`, source])
  const root = await builtFolder({ ...turnoutFiles(operations), ...Object.fromEntries(files) })
  const peers = await Promise.all(
    Object.keys(sources).map(async (name, index) => [name, await enter(root, `./peer${index}.js`)]),
  )
  return { ...Object.fromEntries(peers), [TURNOUT]: await enter(root, './.turnout/worker.js') }
}
