import { once } from 'node:events'
import { type ClientRequest, createServer, request } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { figure, table } from '../report.ts'
import { HOLDING_SHAPES, holdingRoutes, type Load } from './holding-shapes.ts'
import { MEGABYTE, type Meter, metered } from './meter.ts'
import { gatewayOf, type Section } from './section.ts'

const MOST_HELD = 96
const DOWNLOAD = Buffer.alloc(24 * MEGABYTE)

interface Holding {
  cpu: number
  held: number
  refused: number
}

/** The gateway has done all that it can once workerd has been idle for a while. */
async function untilIdle({ cpu }: Meter): Promise<void> {
  for (let before = -Infinity; cpu() - before > 5; await sleep(300)) before = cpu()
}

async function hold(meter: Meter, loads: Load[], scale: number): Promise<Holding> {
  const before = await meter.live()
  const start = meter.cpu()
  const refused = new Set<ClientRequest>()
  const clients: ClientRequest[] = []
  for (const { method, path, count, body, type = 'application/json', stalls } of loads) {
    for (let index = 0; index < count * scale; index++) {
      const headers = body && { 'content-type': type, 'content-length': body.length }
      const client = request(meter.origin + path + (body ? '' : index), { method, headers, agent: false })
      // A client that is refused while it is still sending may see the connection close before it reads the 503.
      client.on('error', () => refused.add(client))
      client.on('response', ({ statusCode }) => statusCode === 503 && refused.add(client))
      if (stalls) client.write(body?.subarray(0, -1))
      else client.end(body)
      clients.push(client)
      // The system drops connections that come faster than they are accepted.
      if (index % 50 === 49) await sleep(50)
    }
  }
  await untilIdle(meter)
  const cpu = meter.cpu() - start
  const held = (await meter.live()) - before
  for (const client of clients) client.destroy()
  return { cpu, held, refused: refused.size }
}

/** What an isolate holds while many requests wait. */
export async function measureHolding(isChosen: (name: string) => boolean): Promise<Section> {
  const upstream = createServer((incoming, response) => {
    incoming.resume().on('end', () => {
      if (!incoming.url?.startsWith('/download')) return
      response
        .writeHead(200, { 'cache-control': 'max-age=60', 'content-length': DOWNLOAD.length })
        .end(DOWNLOAD)
    })
  })
  await once(upstream.listen(0, '127.0.0.1', 4096), 'listening')
  const script = await gatewayOf(
    holdingRoutes(`http://127.0.0.1:${(upstream.address() as AddressInfo).port}`),
  )
  const rows: string[][] = []
  const missed: string[] = []
  for (const { name, loads, most } of HOLDING_SHAPES.filter(({ name }) => isChosen(name))) {
    const row = [name]
    for (const scale of [1, 10]) {
      const result = await metered(script, (meter) => hold(meter, loads, scale))
      upstream.closeAllConnections()
      const bound = (scale === 1 && most) || MOST_HELD
      if (typeof result === 'string') row.push(result, '', '')
      else row.push(figure(result.cpu), figure(Math.max(0, result.held)), `${result.refused}`)
      if (typeof result === 'string' || result.held > bound)
        missed.push(`${name}, ×${scale}: at most ${bound} MB`)
    }
    rows.push(row)
  }
  upstream.close()
  const head = ['Requests that wait', 'CPU, ms', 'Held, MB', 'Refused', '×10: CPU, ms', 'Held, MB', 'Refused']
  return { text: table(head, rows), missed }
}
