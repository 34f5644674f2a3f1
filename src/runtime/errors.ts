import type { Context } from 'hono'
import { HTTPException } from 'hono/http-exception'
import type { ContentfulStatusCode } from 'hono/utils/http-status'

/** One problem with a request, as listed in an error's `details`. */
export interface Problem {
  in: string
  path: string
  message: string
}

// RFC 9110 section 15 and the IANA registry: the phrases from 400 on, and from 500 on.
const REASONS = [
  'Bad Request,Unauthorized,Payment Required,Forbidden,Not Found,Method Not Allowed,Not Acceptable,Proxy Authentication Required,Request Timeout,Conflict,Gone,Length Required,Precondition Failed,Content Too Large,URI Too Long,Unsupported Media Type,Range Not Satisfiable,Expectation Failed,,,,Misdirected Request,Unprocessable Content,Locked,Failed Dependency,Too Early,Upgrade Required,,Precondition Required,Too Many Requests,,Request Header Fields Too Large,,,,,,,,,,,,,,,,,,,,Unavailable For Legal Reasons',
  'Internal Server Error,Not Implemented,Bad Gateway,Service Unavailable,Gateway Timeout,HTTP Version Not Supported,Variant Also Negotiates,Insufficient Storage,Loop Detected,,Not Extended,Network Authentication Required',
]

function errorBody(code: number, detail?: string, details?: Problem[]): string {
  const reason = REASONS[Math.floor(code / 100) - 4]?.split(',')[code % 100] || 'Error'
  const message = detail && detail !== reason ? `${reason}: ${detail}` : reason
  return JSON.stringify({ error: { code, message, details } })
}

/** The gateway's JSON error, keeping the headers that middleware has set so far. */
export function errorResponse(
  c: Context,
  status: number,
  detail?: string,
  headers?: Headers,
  details?: Problem[],
): Response {
  const body = errorBody(status, detail, details)
  const response = c.body(body, { status: status as ContentfulStatusCode, headers })
  response.headers.set('content-type', 'application/json')
  // These would describe the body that this one replaces.
  for (const name of ['content-length', 'content-encoding']) {
    response.headers.delete(name)
    if (c.finalized) c.header(name, undefined)
  }
  return response
}

/** An error to throw. `onError` sees it as an `HTTPException` whose response is the JSON error. */
export function httpError(
  status: number,
  detail?: string,
  { headers, details }: { headers?: Record<string, string>; details?: Problem[] } = {},
): HTTPException {
  const res = new Response(errorBody(status, detail, details), {
    status,
    headers: { ...headers, 'content-type': 'application/json' },
  })
  return Object.assign(new HTTPException(status as ContentfulStatusCode, { message: detail, res }), {
    problems: details,
  })
}

/** The contexts in which a thrown response keeps its body. */
export const KEEPING_ERROR_BODIES: WeakSet<Context> = /* @__PURE__ */ new WeakSet()

/** Answers for anything thrown. Only an `HTTPException` may speak to the client. */
export function answerError(error: unknown, c: Context): Response {
  // By shape, as a package may bring its own copy of Hono.
  const known = error as HTTPException & { problems?: Problem[] }
  const status = typeof known?.getResponse === 'function' ? known.status : 0
  if (status >= 200 && status < 600) {
    if (USES.errorBodies && KEEPING_ERROR_BODIES.has(c) && known.res?.body && !known.res.bodyUsed) {
      // These would describe the body that the thrown one replaces.
      for (const name of ['content-length', 'content-encoding']) c.header(name, undefined)
    } else if (status >= 400)
      return errorResponse(c, status, known.message, known.res?.headers, known.problems)
    // Through the context, as in Hono, so that the cookies and headers that were set before the throw are sent.
    const response = known.res && known.getResponse()
    return c.body(response?.body as ReadableStream, (response ?? status) as ContentfulStatusCode)
  }
  console.error(error)
  return errorResponse(c, 500)
}
