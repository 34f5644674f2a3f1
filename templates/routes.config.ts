import { defineRoutes, get, redirect, respond } from 'turnout'

export default defineRoutes({
  strict: true,
  routes: [
    get('/', redirect('/hello/world', 302)),
    get('/health', respond({ ok: true })),
    get('/hello/{name}', 'hello#greet', { name: 'hello' }),
  ],
})
