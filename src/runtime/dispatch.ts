import { Context, type ErrorHandler, type ExecutionContext } from 'hono'
import type { HTTPException } from 'hono/http-exception'
import { releaseHeld } from './body-budget.ts'
import { withVary } from './conditions.ts'
import { WatchedContext } from './context.ts'
import { answerError, errorResponse } from './errors.ts'
import type { Hop } from './exchange.ts'
import { HOP } from './exchange.ts'
import { holdOpen } from './hold-open.ts'
import { render } from './hono-handler.ts'
import type { Linker } from './linker.ts'
import { locate } from './locate.ts'
import { nameSpan } from './name-span.ts'
import { decodePath, restoreSlashes } from './path.ts'
import { hasPolicies, PolicyContext, type Recover } from './policies.ts'
import type { Leaf } from './router.ts'
import { createRun } from './run.ts'
import { toResponse } from './to-response.ts'
import { unmatchedAnswer } from './unmatched.ts'

/** How a rewrite or a sub-request brings its request back into the table. */
export interface Reentry {
  /** Links the new hop to the one that made the request. */
  join(hop: Hop): void
  /** Runs before the route's policies. */
  enter?(c: Context): void
}

export type Fetch = (
  request: Request,
  env?: unknown,
  ctx?: ExecutionContext,
  reentry?: Reentry,
) => Response | Promise<Response>

/** May give a hop to a route that is not in the table's own trie. `sent` is the request before its path was resolved. */
export type SecondMatcher = (hop: Hop, sent: Request) => void

export interface App {
  /** The target and policies for a request that no route matches. */
  unmatched: [target: number, policies: number]
  /** What a request meets instead if `notFound` or `methodNotAllowed` is to answer it. */
  byStatus?: [status: number, policies: number, holdsQueue?: boolean][]
  /** The instance of the table's `onError`. */
  onError?: number
  /** The instance of a `SecondMatcher`. */
  secondMatcher?: number
  /** Sets the context variables that the project's code reads. */
  provide?: (c: Context, hop: Hop) => void
}

function withoutBody(response: Response): Response {
  response.body?.cancel().catch(() => {})
  return new Response(null, response)
}

// Hono decodes a value each time it is read, and ours are decoded already.
const forHono = (value: string): string => value && restoreSlashes(value).replaceAll('%', '%25')

/** A response with the headers that were set on the context, which `HTTPException.getResponse()` knows nothing of. */
function withContextHeaders(c: Context, response: Response): Response {
  const merged = c.newResponse(response.body, response)
  // A response that was made with the context has its cookies already.
  const cookies = new Set(merged.headers.getSetCookie())
  merged.headers.delete('set-cookie')
  for (const cookie of cookies) merged.headers.append('set-cookie', cookie)
  return merged
}

/** Lets the table's `onError` answer for an error. If it gives nothing or throws, the usual JSON is sent. */
function askOnError(error: Error, c: Context, loading: Promise<ErrorHandler>): Promise<Response> {
  return (USES.slowModules ? holdOpen(c, loading) : loading)
    .then(async (onError) => {
      // Data that onError returns is sent with the error's status.
      const status = 'getResponse' in error ? (error as HTTPException).status : undefined
      c.status(status ?? 500)
      const returned = await onError(error, c)
      const value = USES.honoHandlers ? await render(c, returned) : returned
      if (value instanceof Response && value.status === status) return withContextHeaders(c, value)
      return value === undefined ? answerError(error, c) : toResponse(c, value)
    })
    .catch((second) => answerError(second, c))
}

// @early
export function createFetch(linker: Linker, app: App): Fetch {
  const { router } = linker
  const [target, policies] = app.unmatched
  const noRoute = {
    route: { pattern: '', meta: {} },
    // The gateway's own errors are not a target, so nothing that is queued runs in front of them.
    details: USES.rewrites ? { holdsQueue: true } : {},
    captures: [],
    names: [],
    target,
    policies,
  } as unknown as Leaf
  const byStatus = USES.unmatchedTargets
    ? new Map(
        app.byStatus?.map(([status, policies, holdsQueue]) => [
          status,
          { ...noRoute, policies, details: { holdsQueue } },
        ]),
      )
    : undefined

  const recover: Recover = (thrown, c) => {
    const error = thrown instanceof Error ? thrown : new Error('A value was thrown', { cause: thrown })
    c.error = error
    return USES.onError ? askOnError(error, c, linker.instance(app.onError as number)) : answerError(error, c)
  }
  const run = createRun(linker, recover)
  const notFoundHandler = (c: Context): Response => errorResponse(c, 404)

  const fetch: Fetch = (request, env, executionCtx, reentry) => {
    const { method } = request
    let hop: Hop
    try {
      hop = locate(router, noRoute, request, method)
      if (USES.rewrites || USES.variables) reentry?.join(hop)
      if (USES.secondMatcher) linker.syncInstance<SecondMatcher>(app.secondMatcher as number)(hop, request)
      if (USES.unmatchedTargets && hop.leaf === noRoute)
        hop.leaf = byStatus?.get(unmatchedAnswer(router, hop)[0]) ?? noRoute
    } catch (error) {
      const c = new Context(request)
      // Any other fault is ours, and must be logged rather than blamed on the client.
      return URL.canParse(request.url)
        ? answerError(error, c)
        : errorResponse(c, 400, 'the host is not valid.')
    }
    const { leaf, path, escaped, values } = hop
    if (USES.tracing && !hop.depth && leaf.route.pattern) nameSpan(executionCtx, method, leaf.route.pattern)
    leaf.hono ??= [
      [
        [undefined, { basePath: '/', path: leaf.route.pattern, method: leaf.method }],
        Object.fromEntries(leaf.names.map((name, index) => [name, index])),
      ],
    ]
    const c = new (USES.policies && hasPolicies(hop) ? PolicyContext : WatchedContext)(hop.request, {
      env,
      executionCtx,
      notFoundHandler,
      errorHandler: recover,
      // A path that found a route is known to decode.
      path:
        escaped && (leaf.route.pattern || decodePath(path))
          ? decodeURI(path.replaceAll('%25', '%2525'))
          : path,
      matchResult: [leaf.hono, escaped ? values.map(forHono) : values] as never,
    })
    if (USES.policies && c instanceof PolicyContext) c.defer(hop)
    if (USES.policies || USES.envValues || USES.heldBodies) (c as { [HOP]?: Hop })[HOP] = hop
    if (USES.rewrites) reentry?.enter?.(c)
    c.set('route' as never, leaf.route as never)
    if (USES.variables) app.provide?.(c, hop)

    let response = run(c, hop)
    if (USES.heldBodies && !hop.previous && response instanceof Promise)
      response.then(() => releaseHeld(hop.exchange))
    if (USES.rewrites && USES.outcomes && !hop.previous && leaf.details.holdsQueue)
      response = Promise.resolve(response).then((final) => {
        for (const report of hop.exchange.observers?.values() ?? []) report(final.status)
        return final
      })
    const tested = USES.conditions ? hop.facts?.tested : undefined
    if (USES.conditions && tested?.size)
      response = Promise.resolve(response).then((each) => withVary(each, tested))
    return method === 'HEAD' ? Promise.resolve(response).then(withoutBody) : response
  }
  if (USES.rewrites) linker.fetch = fetch
  return fetch
}
