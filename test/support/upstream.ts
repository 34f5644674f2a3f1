import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { afterAll, beforeAll, beforeEach } from 'vitest'

type Respond = (request: IncomingMessage, response: ServerResponse) => unknown

export const echo: Respond = async (request, response) => {
  const body = Buffer.concat(await request.toArray().catch(() => [])).toString('latin1')
  response.setHeader('content-type', 'application/json')
  response.end(JSON.stringify({ method: request.method, url: request.url, headers: request.headers, body }))
}

/** An HTTP server on loopback for the enclosing suite. It echoes requests until a test sets `respond`. */
export function useUpstream() {
  const server = createServer((request, response) => {
    upstream.calls.push(`${request.method} ${request.url}`)
    upstream.respond(request, response)
  })
  const upstream = { server, url: '', calls: [] as string[], respond: echo }
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening')
    upstream.url = `http://127.0.0.1:${server.address().port}`
  })
  beforeEach(() => {
    Object.assign(upstream, { calls: [], respond: echo })
  })
  afterAll(() => {
    server.closeAllConnections()
    server.close()
  })
  return upstream
}

export const answer =
  (status: number, headers = {}, body: string | Buffer = ''): Respond =>
  (request, response) => {
    request.resume()
    response.writeHead(status, headers).end(body)
  }

export const hangUp: Respond = (request) => request.resume().on('end', () => request.socket.destroy())
export const stall: Respond = (request) => request.resume()

/** Answers with each in turn, and with the last from then on. */
export const inTurn =
  (...responds: Respond[]): Respond =>
  (request, response) =>
    (responds.length > 1 ? responds.shift() : responds[0])(request, response)
