import { Context, type ErrorHandler, type ExecutionContext } from 'hono'
import type { HTTPException } from 'hono/http-exception'
import { copyRequest } from './copy-request.ts'
import { answerError, errorResponse } from './errors.ts'
import { decodePath, hostOf, resolvePath, restoreSlashes, trimPath } from './path.ts'
import { pathFromQuery } from './path-in-query.ts'
import type { Entry } from './router.ts'
import { link, type Recover, toResponse } from './run.ts'
import type { Call, Linker } from './steps.ts'
import { MAX_URL_LENGTH } from './unmatched.ts'

export type Fetch = (
  request: Request,
  env?: unknown,
  ctx?: ExecutionContext,
  depth?: number,
) => Response | Promise<Response>

export interface App {
  /** The target and stages for a request that no route takes. */
  unmatched: [target: number, stages: number]
  /** The step of the table's `onError`. */
  onError?: number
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
  const [target, stages] = app.unmatched
  const noRoute = {
    route: { pattern: '', meta: {} },
    details: {},
    captures: [],
    names: [],
    list: 0,
    target,
    stages,
  } as unknown as Entry

  const recover: Recover = (thrown, c) => {
    const error = thrown instanceof Error ? thrown : new Error('A value was thrown', { cause: thrown })
    c.error = error
    if (!USES.onError) return answerError(error, c)
    return linker
      .step<ErrorHandler>(app.onError as number)
      .then(async (onError) => {
        // Data that onError returns is sent with the error's status.
        c.status('getResponse' in error ? (error as HTTPException).status : 500)
        const value = await onError(error, c)
        return value === undefined ? answerError(error, c) : toResponse(c, value)
      })
      .catch((second) => answerError(second, c))
  }
  const notFoundHandler = (c: Context): Response => errorResponse(c, 404)

  return (request, env, executionCtx, depth) => {
    if (USES.pathInQuery) request = copyRequest(request, pathFromQuery(request.url, router.table.basePath))
    const { url, method } = request
    const pathStart = url.indexOf('/', 8)
    const queryStart = url.indexOf('?', pathStart)
    const origin = url.slice(0, pathStart)
    const search = queryStart < 0 ? '' : url.slice(queryStart)
    let path = queryStart < 0 ? url.slice(pathStart) : url.slice(pathStart, queryStart)
    const host = USES.hosts ? hostOf(origin) : ''
    const asked =
      USES.preflight &&
      method === 'OPTIONS' &&
      request.headers.has('origin') &&
      request.headers.get('access-control-request-method')
    let found = url.length > MAX_URL_LENGTH ? null : router.findAsSent(method, path, host)
    let text: string | undefined = path

    const escaped = found === undefined
    if (escaped) {
      const sent = path
      path = resolvePath(sent)
      text = decodePath(path)
      // Middleware that reads the URL for itself must see the path that was matched.
      if (path !== sent) request = copyRequest(request, origin + path + search)
      if (text) found = router.find(method, trimPath(text), host)
    }
    if (asked && text && url.length <= MAX_URL_LENGTH) {
      const wanted = router.find(asked, trimPath(text), host)
      // Values are read from the latest walk, so the request's own route is found again.
      found = wanted?.details.preflight ? wanted : router.find(method, trimPath(text), host)
    }
    const entry = found ?? noRoute
    const values = found
      ? router.values(found, USES.hosts ? trimPath(text as string) : (text as string), host)
      : []

    const spans = USES.rawValues ? router.spans.slice(0, 2 * values.length) : undefined
    const call: Call = { entry, origin, path, search, escaped, values, spans, input: undefined }
    entry.hono ??= [
      [
        [undefined, { basePath: '/', path: entry.route.pattern, method: entry.method }],
        Object.fromEntries(entry.names.map((name, index) => [name, index])),
      ],
    ]
    const c = new Context(request, {
      env,
      executionCtx,
      notFoundHandler,
      errorHandler: recover,
      path: escaped && text ? decodeURI(path.replaceAll('%25', '%2525')) : path,
      matchResult: [entry.hono, escaped ? values.map(forHono) : values] as never,
    })
    c.set('route' as never, entry.route as never)
    if (USES.variables) {
      call.depth = depth
      app.provide?.(c, call)
    }

    let response: Response | Promise<Response>
    try {
      response = entry.run
        ? entry.run(c, call)
        : link(entry, linker, recover).then((run) => {
            entry.run = run
            return run(c, call)
          })
      if (response instanceof Promise) response = response.catch((error) => recover(error, c))
    } catch (error) {
      response = recover(error, c)
    }
    return method === 'HEAD' ? Promise.resolve(response).then(withoutBody) : response
  }
}
