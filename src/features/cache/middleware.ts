import type { Context } from 'hono'
import { discard } from '../../http/discard.ts'
import { varyOf } from '../../http/vary.ts'
import type { Hop, StateKey } from '../../runtime/exchange.ts'
import { setState, stateOf } from '../../runtime/exchange.ts'
import type { Policy } from '../../runtime/linker.ts'
import { replaceResponse, responseHeaders, takeEarlyHeaders } from '../../runtime/response.ts'
import { directivesOf } from './fields.ts'
import { CONTROL_FIELDS, isPersonal } from './freshness.ts'

/** All that middleware could read of a request, whatever it has changed or removed since. */
export interface Seen {
  /** The route, the URL and the identity. */
  place: unknown[]
  headers: Headers
}

/** State shared by the cache and `watchMiddleware`, the policy that wraps the route's middleware. */
export interface Watch {
  /** The request as the middleware got it. Absent on a route that has none. */
  seen?: Seen
  /** The names in `Vary` once the middleware is done, or undefined if it has made the response unfit to keep. */
  verdict: Promise<string[] | undefined>
  /** The headers as the cache handed them on. */
  handedOn?: Headers
  /** A decoded body that the middleware was given, and the bytes to send if it leaves that unread. */
  body?: [decoded: ReadableStream, encoded: ReadableStream]
}

const WATCHES: StateKey<Hop, Watch[]> = /* @__PURE__ */ Symbol()

/** The watch on a route's middleware, and then those on the routes that were rewritten to it. */
export const watchesOn = (hop: Hop): Watch[] => stateOf(hop, WATCHES) ?? []

/** The combined verdict of all the middleware that a response passes through. */
export async function verdictOn(hop: Hop): Watch['verdict'] {
  const verdicts = await Promise.all(watchesOn(hop).map(({ verdict }) => verdict))
  return verdicts.includes(undefined) ? undefined : (verdicts.flat() as string[])
}

/**
 * Removes from the context the headers that middleware has set for this caller, which Hono would mix into the target's
 * response. Returns a function that adds them to a response's headers, ranked as Hono ranks them.
 */
export function setAside(c: Context): (headers: Headers) => Headers {
  const replacing = takeEarlyHeaders(c)
  const prepared = [...c.newResponse(null).headers]
  for (const [name] of prepared) c.header(name, undefined)
  const own = replacing ? [...replacing].filter(([name]) => name !== 'content-type') : prepared
  return (headers) => {
    for (const [name, value] of own) {
      if (name === 'set-cookie' || name === 'vary') headers.append(name, value)
      else if (replacing || !headers.has(name)) headers.set(name, value)
    }
    return headers
  }
}

/** Whether `final` forbids keeping a response whose own headers allowed it. */
export const forbids = (final: Headers, own: Headers): boolean =>
  isPersonal(final) ||
  CONTROL_FIELDS.some((name) => {
    const control = directivesOf(final.get(name))
    return final.get(name) !== own.get(name) && (control.has('no-store') || control.has('no-cache'))
  })

/** The body as code would read it from `fetch`. Nothing is decoded until it is read. */
export function decodedLazily(body: ReadableStream, encoding: 'gzip' | 'br'): ReadableStream {
  let reader: ReadableStreamDefaultReader | undefined
  return new ReadableStream(
    {
      async pull(controller) {
        reader ??= body
          .pipeThrough(new DecompressionStream((encoding === 'br' ? 'brotli' : encoding) as 'gzip'))
          .getReader()
        const { done, value } = await reader.read()
        if (done) controller.close()
        else controller.enqueue(value)
      },
      cancel: () => (reader ? reader.cancel() : discard(body)),
    },
    { highWaterMark: 0 },
  )
}

/** Wraps the route's `use`, so that nothing is stored or refreshed before the route has its final response. */
export const watchMiddleware =
  (hasMiddleware: boolean): Policy =>
  async (c, next, hop) => {
    let decide!: (vary: string[] | undefined) => void
    const watch: Watch = {
      verdict: new Promise((resolve) => {
        decide = resolve
      }),
    }
    const { route, details } = hop.leaf
    if (hasMiddleware)
      watch.seen = {
        place: [route.pattern, details.when, hop.path, hop.search, c.get('identity')],
        headers: new Headers(c.req.raw.headers),
      }
    setState(hop, WATCHES, [watch, ...watchesOn(hop)])
    await next()
    const { headers, body, status, statusText } = c.res
    const mayKeep = watch.handedOn && !c.error && !forbids(headers, watch.handedOn)
    decide(mayKeep ? varyOf(headers) : undefined)

    if (watch.body && body === watch.body[0] && !body.locked && !watch.body[1].locked) {
      if (headers.get('content-encoding') === watch.handedOn?.get('content-encoding'))
        replaceResponse(c, new Response(watch.body[1], { status, statusText, headers, encodeBody: 'manual' }))
    }
    const cacheStatus = headers.get('cache-status')
    if (!mayKeep && cacheStatus?.endsWith('; stored'))
      responseHeaders(c).set('cache-status', cacheStatus.replace(/; stored$/, ''))
  }
