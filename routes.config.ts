import { all, defineRoutes, env, get, group, post, proxy, redirect, respond } from 'turnout'
import * as v from 'valibot'
import * as account from './src/handlers/account.ts'
import * as books from './src/handlers/books.ts'

export default defineRoutes({
  strict: '2026-12-25',
  requestId: true,
  cors: { origin: ['http://localhost:5173'] },
  upstreams: {
    // The files in ./inventory stand in for a server. For one of your own: { url: env('INVENTORY_URL') }
    inventory: { service: 'INVENTORY', timeout: '5s', retries: 2 },
  },
  routes: [
    get('/', redirect('books', 302)),
    get('/health', respond({ ok: true })),
    get('/books', books.list, { name: 'books', query: books.filter }),
    get('/books/{id:uint}', books.show, { name: 'book' }),
    all('/inventory/{rest*}', proxy('inventory', '/v1/{rest}')),
    group('/orders', { auth: { bearer: env('API_TOKEN') }, rateLimit: 'ORDER_LIMIT' }, [
      post('/quote', (_c, { body }) => ({ cents: books.findBook(body.book).cents * body.copies }), {
        body: v.object({
          book: v.number(),
          copies: v.pipe(v.number(), v.integer(), v.minValue(1, 'Order at least one copy')),
        }),
      }),
    ]),
    get('/account', account.show, {
      auth: { apiKey: { store: 'API_KEYS' } },
      quota: { name: 'account', limit: 2, per: '1h', plans: { pro: 1000 } },
    }),
  ],
})
