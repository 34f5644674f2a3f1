/** The modules of a project whose handlers and middleware answer, and fail, in each possible way. */
export const FILES = {
  'src/handlers/app.ts': `
    import { Hono } from 'hono'
    // Not every version exports the class.
    let Context
    new Hono().get('/', (c) => (Context = c.constructor)).fetch(new Request('http://h/'))
    import { HTTPException } from 'hono/http-exception'
    import { routePath } from 'hono/route'
    export const nothing = () => {}
    export const nil = async () => null
    export const created = (c) => { c.status(201); c.header('x-id', '7'); return { id: 7 } }
    export const raw = () => new Response('raw', { status: 202, headers: { 'x-raw': '1' } })
    export const facts = (c, { query }) => ({
      isHono: c instanceof Context, route: c.var.route, query, path: c.req.path, url: new URL(c.req.url).pathname,
      routePath: routePath(c), binding: c.env.GREETING, waits: typeof c.executionCtx.waitUntil, trail: c.get('trail'),
    })
    export const body = (c) => c.req.text()
    export const teapot = () => { throw new HTTPException(429, { message: 'slow down.', res: new Response('x', { headers: { 'retry-after': '3', 'content-length': '1' } }) }) }
    export const bare = async () => { throw new HTTPException(403) }
    export const crash = () => { throw new Error('secret at 10.0.0.1') }
    export const crashLater = async () => { throw 'secret' }
    export const missing = (c) => c.notFound()
    export const lost = (c) => ({ lost: c.req.path })
    export const rescue = (error, c) => {
      if (c.req.query('again')) throw new Error('second secret')
      if (!(error instanceof HTTPException)) return { rescued: error.message }
    }`,
  'src/handlers/mw.ts': `
    import { basicAuth } from 'hono/basic-auth'
    const mark = (name) => async (c, next) => { c.set('trail', [...(c.get('trail') ?? []), name]); await next(); c.header('x-trail', name, { append: true }) }
    export const table = mark('table'), outer = mark('outer'), own = mark('own')
    export const guard = basicAuth({ username: 'a', password: 'b' })
    export const forgets = async () => {}
    export const twice = async (_, next) => { await next(); await next() }`,
}
