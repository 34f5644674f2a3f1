import type { Context } from 'hono'
import { discard } from '../../http/discard.ts'
import { replaceResponse, responseHeaders } from '../../runtime/edit-headers.ts'
import type { Call, Policy } from '../../runtime/linker.ts'
import { directivesOf, namesOf } from './fields.ts'
import { CONTROL_FIELDS, isPersonal } from './freshness.ts'

/** What passes between the cache and the policy that stands outside the route's middleware. */
export interface Watch {
  /** The names in `Vary` once the middleware is done, or undefined if it has made the response unfit to keep. */
  verdict: Promise<string[] | undefined>
  /** The headers as the cache handed them on. */
  handedOn?: Headers
  /** A decoded body that the middleware was given, and the bytes to send if it leaves that unread. */
  body?: [decoded: ReadableStream, encoded: ReadableStream]
}

const watches = new WeakMap<Call, Watch>()

/** The watch on a route's middleware, and those on the routes that were rewritten to it. */
export const watchesOn = (call: Call | undefined): Watch[] =>
  call ? [watches.get(call) ?? [], watchesOn(call.outer)].flat() : []

/** The verdict of all the middleware that a response passes. */
export async function verdictOn(call: Call): Watch['verdict'] {
  const verdicts = await Promise.all(watchesOn(call).map(({ verdict }) => verdict))
  return verdicts.includes(undefined) ? undefined : (verdicts.flat() as string[])
}

/** Empties the context of its response, as if nothing had answered. */
export function resetResponse(c: Context): void {
  c.res = undefined
  c.finalized = false
}

/**
 * Takes from the context the headers that middleware has set for this caller, which Hono would mix into the
 * target's response. Returns a function that adds them to a response's headers, ranked as Hono ranks them.
 */
export function setAside(c: Context): (headers: Headers) => Headers {
  const probe = new Response()
  c.res = probe
  // Headers set on `c.res` replace the target's; those from `c.header()` alone give way to them.
  const replacing = c.res === probe ? undefined : c.res.headers
  resetResponse(c)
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

/** Stands outside the route's `use`, so that nothing is kept before the middleware has had its say. */
export const watchMiddleware = (): Policy => async (c, next, call) => {
  let decide!: (vary: string[] | undefined) => void
  const watch: Watch = {
    verdict: new Promise((resolve) => {
      decide = resolve
    }),
  }
  watches.set(call, watch)
  await next()
  const { headers, body, status, statusText } = c.res
  const mayKeep = watch.handedOn && !c.error && !forbids(headers, watch.handedOn)
  decide(mayKeep ? namesOf(headers.get('vary')) : undefined)

  if (watch.body && body === watch.body[0] && !body.locked && !watch.body[1].locked) {
    if (headers.get('content-encoding') === watch.handedOn?.get('content-encoding'))
      replaceResponse(c, new Response(watch.body[1], { status, statusText, headers, encodeBody: 'manual' }))
  }
  const told = headers.get('cache-status')
  if (!mayKeep && told?.endsWith('; stored'))
    responseHeaders(c).set('cache-status', told.replace(/; stored$/, ''))
}
