import { once } from 'node:events'
import { Agent, createServer as createHttpServer } from 'node:http'
import { connect, createServer, type Server } from 'node:net'
import { type ByContestant, ISOLATES, mapValues } from './race.ts'
import { type Figures, figure, PASS_THROUGH, TURNOUT, table } from './report.ts'
import { turnoutWorker } from './support/bundle.ts'
import { send } from './support/http.ts'
import { interleaved } from './support/rounds.ts'
import { startWorkerd } from './support/workerd.ts'

const BY_HAND = 'written by hand'

/** A client and an upstream. */
interface Ends {
  name: string
  upstream(): Server
  /** Sends requests on one connection for as long as `more` says so, and checks each answer. */
  connection(origin: string, more: () => boolean): Promise<void>
}

const CONNECTIONS = 32
const REQUESTS_PER_TURN = 640
const ROUNDS = { warmUp: 4, timed: 9 }
const TURNS = 6
const PATH = '/api/users/7?full=1'
const BODY = '{"id":7,"name":"Ada"}'
const RESPONSE = `HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nCache-Control: no-store\r\nContent-Length: ${BODY.length}\r\n\r\n${BODY}`
const REQUEST = `GET ${PATH} HTTP/1.1\r\nHost: gateway.test\r\nAccept: application/json\r\nUser-Agent: bench\r\nCF-Connecting-IP: 192.0.2.1\r\n\r\n`

const agent = new Agent({ keepAlive: true })

const ENDS: Ends[] = [
  {
    name: "Node's HTTP client and server",
    upstream: () =>
      createHttpServer((request, response) =>
        response.setHeader('content-type', 'application/json').end(request.url === PATH ? BODY : ''),
      ),
    async connection(origin, more) {
      while (more()) {
        const { text } = await send(agent, origin + PATH)
        if (text !== BODY) throw new Error(`A wrong answer: ${text}`)
      }
    },
  },
  // These do next to no work, so that every cost in the worker shows in full.
  {
    name: 'bare sockets',
    upstream: () =>
      createServer({ noDelay: true }, (socket) => {
        socket.on('error', () => {})
        socket.on('data', (chunk) =>
          socket.write(chunk.includes(`GET ${PATH} `) ? RESPONSE : 'HTTP/1.1 404 Not Found\r\n\r\n'),
        )
      }),
    connection: (origin, more) =>
      new Promise((resolve, reject) => {
        const socket = connect(Number(new URL(origin).port), '127.0.0.1')
          .setNoDelay()
          .setEncoding('latin1')
        const next = (): unknown => (more() ? socket.write(REQUEST) : socket.end())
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
      }),
  },
]

async function secondsPerRequest(ends: Ends, origin: string): Promise<number> {
  let left = REQUESTS_PER_TURN
  const start = performance.now()
  await Promise.all(Array.from({ length: CONNECTIONS }, () => ends.connection(origin, () => left-- > 0)))
  return (performance.now() - start) / 1000 / REQUESTS_PER_TURN
}

async function requestsPerSecond(ends: Ends): Promise<ByContestant> {
  const upstream = ends.upstream()
  await once(upstream.listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${(upstream.address() as { port: number }).port}`
  const scripts = {
    [PASS_THROUGH]: `export default { fetch(request) {
      const { pathname, search } = new URL(request.url)
      return fetch('${url}' + pathname + search, request)
    } }`,
    // Forwarding headers and a timeout. That is less than Turnout does, which reads the response's headers too.
    [BY_HAND]: `export default { fetch({ url, method, headers: sent }) {
      const pathStart = url.indexOf('/', 8)
      const [protocol, host] = [url.slice(0, url.indexOf(':')), url.slice(url.indexOf(':') + 3, pathStart)]
      const headers = new Headers(sent)
      sent.forEach((value, name) => {
        if (name === 'cf-connecting-ip') headers.set('x-forwarded-for', value)
        else if (name === 'connection' || name.startsWith('x-forwarded-')) headers.delete(name)
      })
      headers.set('x-forwarded-host', host)
      headers.set('x-forwarded-proto', protocol)
      return new Promise((resolve, reject) => {
        const timer = setTimeout(() => resolve(new Response(null, { status: 504 })), 30000)
        fetch('${url}' + url.slice(pathStart), { method, headers, redirect: 'manual' }).then((response) => {
          clearTimeout(timer)
          resolve(response)
        }, reject)
      })
    } }`,
    [TURNOUT]: await turnoutWorker({
      'routes.config.ts': `import { all, defineRoutes, proxy } from 'turnout'\nexport default defineRoutes([all('/api/*', proxy('${url}'))])`,
    }),
  }
  const names = Object.keys(scripts)
  // One process for all, as two processes of one script can differ by several percent.
  const workerd = await startWorkerd(Object.values(scripts).flatMap((script) => Array(ISOLATES).fill(script)))
  const measure = (name: string, turn: number): Promise<number> =>
    secondsPerRequest(ends, workerd.origins[names.indexOf(name) * ISOLATES + (turn % ISOLATES)])
  try {
    await interleaved(names, ROUNDS.warmUp, measure, TURNS)
    const seconds = await interleaved(names, ROUNDS.timed, measure, TURNS)
    return mapValues(seconds, (each) => 1 / each)
  } finally {
    agent.destroy()
    await workerd.stop()
    upstream.close()
  }
}

export async function measureProxying(): Promise<Figures> {
  const rates: ByContestant[] = []
  for (const ends of ENDS) rates.push(await requestsPerSecond(ends))
  const rows = Object.keys(rates[0]).map((name) => [name, ...rates.map((each) => figure(each[name]))])
  const share = [`_Turnout ÷ ${BY_HAND}_`, ...rates.map((each) => (each[TURNOUT] / each[BY_HAND]).toFixed(2))]
  return { text: table(['requests per second', ...ENDS.map(({ name }) => name)], [...rows, share]) }
}
