// One upstream of the soak test, in a process of its own so that it can be killed and stopped.
import { appendFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { pipeline } from 'node:stream/promises'
import { megabytes } from './large-body.ts'

const [port, journal] = process.argv.slice(2)

const server = createServer(async (request, response) => {
  const [, , kind, id] = (request.url ?? '').split('/')
  if (kind === 'download') return pipeline(megabytes(Number(id)), response).catch(() => {})
  if (kind === 'upload') {
    let bytes = 0
    for await (const chunk of request) bytes += chunk.length
    return response.end(`${bytes}`)
  }
  // Written before answering, and outside the process, so that a kill cannot hide a delivery.
  if (request.method === 'POST') appendFileSync(journal, `${id}\n`)
  const chunks = await request.toArray().catch(() => [])
  response.end(`${id} ${Buffer.concat(chunks)} ${request.socket.localPort}`)
})
server.keepAliveTimeout = 60_000
server.listen(Number(port), '127.0.0.1', () => process.send?.((server.address() as { port: number }).port))
process.on('disconnect', () => process.exit())
