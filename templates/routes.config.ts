import { defineRoutes, get, redirect, respond } from 'turnout'
import { greet } from './src/handlers/hello.ts'

export default defineRoutes({
  strict: '2026-12-25',
  routes: [
    get('/', redirect('/hello/world', 302)),
    get('/health', respond({ ok: true })),
    get('/hello/{name}', greet, { name: 'hello' }),
  ],
})
