import type { Policy } from '../runtime/linker.ts'

/** Paths, queries and headers can all hold secrets, so the line has the route's pattern instead. */
export const log = (): Policy => async (c, next, call) => {
  const start = Date.now()
  call.isLogged = true
  await next()
  const { name, pattern } = call.leaf.route
  console.log(
    JSON.stringify({
      method: c.req.method,
      route: name ?? null,
      pattern: pattern || null,
      status: c.res.status,
      ms: Date.now() - start,
      requestId: c.get('requestId'),
      refusal: call.refusal,
      ...call.proxied,
    }),
  )
}
