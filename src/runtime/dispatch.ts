import { Context, type ErrorHandler, type ExecutionContext } from 'hono'
import type { HTTPException } from 'hono/http-exception'
import { type RedirectFile, ruleFinder } from '../features/redirect-file/find-rule.ts'
import { withVary } from './conditions.ts'
import { WatchedContext } from './context.ts'
import { answerError, errorResponse } from './errors.ts'
import { holdOpen } from './hold-open.ts'
import { render } from './hono-handler.ts'
import type { Call, Linker } from './linker.ts'
import { locate } from './locate.ts'
import { nameSpan } from './name-span.ts'
import { decodePath, restoreSlashes } from './path.ts'
import { PolicyContext, type Recover } from './policies.ts'
import type { Leaf } from './router.ts'
import { createRun, toResponse } from './run.ts'

/** What a rewrite gives to the request that it makes. */
export interface Outer {
  /** Runs once the inner route is found, before its policies. */
  enter(c: Context, call: Call): void
  skipsRules?: boolean
}

export type Fetch = (
  request: Request,
  env?: unknown,
  ctx?: ExecutionContext,
  depth?: number,
  outer?: Outer,
) => Response | Promise<Response>

export interface App {
  /** The target and policies for a request that no route takes. */
  unmatched: [target: number, policies: number]
  /** The instance of the table's `onError`. */
  onError?: number
  redirectFiles?: RedirectFile[]
  /** By the policies' record of a route that rewrites: each policy's instances that the inner route need not repeat. */
  runOnce?: Record<number, number[][]>
  /** The instance behind `c.var.proxy`. */
  proxy?: number
  /** Sets the context variables that the project's code reads. */
  provide?: (c: Context, call: Call) => void
}

function withoutBody(response: Response): Response {
  response.body?.cancel().catch(() => {})
  return new Response(null, response)
}

// Hono decodes a value each time it is read, and ours are decoded already.
const forHono = (value: string): string => value && restoreSlashes(value).replaceAll('%', '%25')

export function createFetch(linker: Linker, app: App): Fetch {
  const { router } = linker
  const [target, policies] = app.unmatched
  const noRoute = {
    route: { pattern: '', meta: {} },
    details: {},
    captures: [],
    names: [],
    target,
    policies,
  } as unknown as Leaf

  const recover: Recover = (thrown, c) => {
    const error = thrown instanceof Error ? thrown : new Error('A value was thrown', { cause: thrown })
    c.error = error
    if (!USES.onError) return answerError(error, c)
    const loading = linker.instance<ErrorHandler>(app.onError as number)
    return (USES.slowModules ? holdOpen(c, loading) : loading)
      .then(async (onError) => {
        // Data that onError returns is sent with the error's status.
        c.status('getResponse' in error ? (error as HTTPException).status : 500)
        const returned = await onError(error, c)
        const value = USES.honoHandlers ? await render(c, returned) : returned
        return value === undefined ? answerError(error, c) : toResponse(c, value)
      })
      .catch((second) => answerError(second, c))
  }
  const run = createRun(linker, recover)
  const notFoundHandler = (c: Context): Response => errorResponse(c, 404)

  const withRule = USES.redirectFiles ? ruleFinder(router, app.redirectFiles) : undefined

  const fetch: Fetch = (request, env, executionCtx, depth, outer) => {
    const { method } = request
    let call: Call
    try {
      call = locate(router, noRoute, request, method)
      if (USES.redirectFiles && !outer?.skipsRules) withRule?.(call, request)
    } catch (error) {
      const c = new Context(request)
      // Any other fault is ours, and must be logged rather than blamed on the client.
      return URL.canParse(request.url)
        ? answerError(error, c)
        : errorResponse(c, 400, 'the host is not valid.')
    }
    const { leaf, path, escaped, values } = call
    if (USES.tracing && !depth && leaf !== noRoute) nameSpan(executionCtx, method, leaf.route.pattern)
    leaf.hono ??= [
      [
        [undefined, { basePath: '/', path: leaf.route.pattern, method: leaf.method }],
        Object.fromEntries(leaf.names.map((name, index) => [name, index])),
      ],
    ]
    const c = new (USES.policies && leaf.policies ? PolicyContext : WatchedContext)(call.request, {
      env,
      executionCtx,
      notFoundHandler,
      errorHandler: recover,
      // A path that found a route is known to decode.
      path:
        escaped && (leaf !== noRoute || decodePath(path)) ? decodeURI(path.replaceAll('%25', '%2525')) : path,
      matchResult: [leaf.hono, escaped ? values.map(forHono) : values] as never,
    })
    if (USES.rewrites) outer?.enter(c, call)
    c.set('route' as never, leaf.route as never)
    if (USES.variables) {
      call.depth = depth
      app.provide?.(c, call)
    }

    let response = run(c, call)
    const tested = USES.conditions ? call.facts?.tested : undefined
    if (USES.conditions && tested?.size)
      response = Promise.resolve(response).then((each) => withVary(each, tested))
    return method === 'HEAD' ? Promise.resolve(response).then(withoutBody) : response
  }
  if (USES.rewrites) linker.app = { ...app, fetch }
  return fetch
}
