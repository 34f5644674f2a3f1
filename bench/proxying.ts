import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { TURNOUT } from './contestants.ts'
import type { ByContestant } from './routing.ts'
import { turnoutWorker } from './support/bundle.ts'
import { interleaved } from './support/rounds.ts'
import { startWorkerd } from './support/workerd.ts'

export const BY_HAND = 'hand-written fetch'

const CONNECTIONS = 32
const REQUESTS_PER_ROUND = 2000
const ROUNDS = 31
const BODY = '{"id":7,"name":"Ada"}'
const RESPONSE = `HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nCache-Control: no-store\r\nContent-Length: ${BODY.length}\r\n\r\n${BODY}`
const REQUEST =
  'GET /api/users/7?full=1 HTTP/1.1\r\nHost: gateway.test\r\nAccept: application/json\r\nUser-Agent: bench\r\nCF-Connecting-IP: 192.0.2.1\r\n\r\n'

/** Requests per second. Both ends are bare sockets, so that workerd is what limits the rate. */
async function load(origin: string): Promise<number> {
  let left = REQUESTS_PER_ROUND
  const start = performance.now()
  const connection = (): Promise<void> =>
    new Promise((resolve, reject) => {
      const socket = connect(Number(new URL(origin).port), '127.0.0.1')
        .setNoDelay()
        .setEncoding('latin1')
      const next = (): unknown => (left-- > 0 ? socket.write(REQUEST) : socket.end())
      let received = ''
      socket.setTimeout(10_000, () => socket.destroy(new Error(`A wrong answer or none: ${received}`)))
      socket
        .on('connect', next)
        .on('error', reject)
        .on('close', () => resolve())
      socket.on('data', (chunk) => {
        received += chunk
        if (!received.startsWith('HTTP/1.1 200') || !received.endsWith(BODY)) return
        received = ''
        next()
      })
    })
  await Promise.all(Array.from({ length: CONNECTIONS }, connection))
  return (REQUESTS_PER_ROUND * 1000) / (performance.now() - start)
}

export async function measureProxying(): Promise<ByContestant> {
  const upstream = createServer({ noDelay: true }, (socket) => {
    socket.on('error', () => {})
    socket.on('data', (chunk) =>
      socket.write(chunk.includes('GET /api/users/7?full=1 ') ? RESPONSE : 'HTTP/1.1 404 Not Found\r\n\r\n'),
    )
  })
  await once(upstream.listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${(upstream.address() as { port: number }).port}`
  const scripts = {
    [BY_HAND]: `export default { fetch(request) {
      const { pathname, search } = new URL(request.url)
      return fetch('${url}' + pathname + search, request)
    } }`,
    [TURNOUT]: await turnoutWorker({
      'routes.config.ts': `import { all, defineRoutes, proxy } from 'turnout'\nexport default defineRoutes([all('/api/*', proxy('${url}'))])`,
    }),
  }
  const running = new Map(
    await Promise.all(
      Object.entries(scripts).map(async ([name, script]) => [name, await startWorkerd(script)] as const),
    ),
  )
  const measure = (name: string): Promise<number> => load(running.get(name)?.origin as string)
  try {
    await interleaved([...running.keys()], 5, measure)
    return await interleaved([...running.keys()], ROUNDS, measure)
  } finally {
    for (const workerd of running.values()) await workerd.stop()
    upstream.close()
  }
}
