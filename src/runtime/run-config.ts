import { entriesByKey } from './config-entries.ts'
import type { Fetch } from './dispatch.ts'

/** Where some inline code is: its line, the key of its entry, and the properties that lead from that entry to it. */
export type CodePlace = [line: string, entry: string, ...path: string[]]

/** The inline code of a config that has run, as the exports of some modules. Reading one that is missing throws. */
export function takeCode(table: unknown, modules: Record<string, CodePlace>[]): Record<string, unknown>[] {
  const entries = entriesByKey(table)
  return modules.map((places) => {
    const exports = {}
    for (const [name, [line, key, ...path]] of Object.entries(places)) {
      const code = path.reduce<unknown>(
        (value, step) => (value as Record<string, unknown>)?.[step],
        entries.get(key),
      )
      const get = (): unknown => {
        if (Object(code) === code) return code
        throw new Error(
          `The config made other routes in the worker than in the build, so ${line} is missing.`,
        )
      }
      Object.defineProperty(exports, name, { get })
    }
    return exports
  })
}

/**
 * Wraps the gateway, so that the config has run before any request is routed. It runs in the first request, since
 * workerd refuses `new Response()` and random values at start-up.
 */
export function afterConfig(load: () => Promise<unknown>, answer: Fetch): Fetch {
  let hasRun = false
  return (request, env, context) => {
    if (hasRun) return answer(request, env, context)
    const loading = load()
    // A top-level await must finish though this client leaves, as later requests wait for it too.
    context?.waitUntil(loading.catch(() => {}))
    return loading.then(
      () => {
        hasRun = true
        return answer(request, env, context)
      },
      (error) => {
        console.error(error)
        return Response.json({ error: { code: 500, message: 'Internal Server Error' } }, { status: 500 })
      },
    )
  }
}

/** For a converter or URL filter, which `match()` and `url()` may call outside a request. */
export function notRunYet(): never {
  throw new Error('The config runs in the first request. To use its code before that, set `preload: true`.')
}
