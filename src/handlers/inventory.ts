import { WorkerEntrypoint } from 'cloudflare:workers'

const STOCK = new Map([
  ['/v1/stock/1', 12],
  ['/v1/stock/2', 0],
  ['/v1/stock/3', 4],
])

/** The service behind /inventory. It ships in this worker so that the example needs no second deployment. */
export class Inventory extends WorkerEntrypoint {
  fetch(request: Request): Response {
    const copies = STOCK.get(new URL(request.url).pathname)
    return copies === undefined ? new Response('Unknown item', { status: 404 }) : Response.json({ copies })
  }
}
