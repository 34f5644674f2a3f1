import { buildProject, project } from './project.ts'
import { bundle, startWorkerd } from './workerd.ts'

// `x-clock` moves an isolate's time on, and `x-isolate` sends a request to the other one. Both share one cache.
const ENTRY = `import worker from './.turnout/worker.js'
  const now = Date.now
  let offset = 0
  Date.now = () => now() + offset
  export default { fetch(request, env, ctx) {
    if (env.OTHER && request.headers.has('x-isolate')) return env.OTHER.fetch(request)
    offset = Math.max(offset, 1000 * Number(request.headers.get('x-clock')))
    return worker.fetch(request, env, ctx)
  } }`

/** A gateway in two isolates, whose clocks a test can move. */
export async function serveCache(
  table: string,
  files = {},
  { workers = [], serviceBindings = {}, ...options } = {},
) {
  const script = await bundle(await buildProject(project(table, files)), ENTRY)
  const gateway = await startWorkerd(script, {
    ...options,
    serviceBindings: { ...serviceBindings, OTHER: 'other' },
    workers: [{ name: 'other', script, serviceBindings, ...options }, ...workers],
  })
  let clock = 0
  return {
    ...gateway,
    clock: () => clock,
    pass: (seconds: number) => {
      clock += seconds
    },
    request: (path: string, { headers = {}, ...init } = {}) =>
      gateway.request(path, { ...init, headers: { 'x-clock': clock, ...headers } }),
  }
}
