import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { request } from 'node:http'
import { Readable } from 'node:stream'

export const MEGABYTE = 1_000_000

export function megabytes(count: number): Readable {
  const chunk = Buffer.alloc(MEGABYTE, 'x')
  return Readable.from(Array.from({ length: count }, () => chunk))
}

/** The resident memory of this process's workerd, in megabytes. */
function workerdMemory(): number {
  const rows = execFileSync('ps', ['-A', '-o', 'ppid=,rss=,comm='], { encoding: 'utf8' }).trim().split('\n')
  const own = rows
    .map((row) => row.trim().split(/\s+/))
    .find(([parent, , name]) => +parent === process.pid && name.includes('workerd'))
  return (Number(own?.[1]) * 1024) / MEGABYTE
}

export interface Transfer {
  bytes: number
  /** The most that workerd's memory rose, in megabytes. */
  growth: number
}

/** Sends a body through the gateway with `method`, or fetches one with GET. */
export async function transfer(
  prefix: string,
  method: string,
  size: number,
  withLength = false,
): Promise<Transfer> {
  const before = workerdMemory()
  let peak = before
  const sample = (): void => {
    peak = Math.max(peak, workerdMemory())
  }
  const sampler = setInterval(sample, 50)
  const headers = withLength ? { 'content-length': size * MEGABYTE } : {}
  const outgoing = request(`${prefix}/${method === 'GET' ? 'download' : 'upload'}/${size}`, {
    method,
    headers,
    agent: false,
  })
  if (method === 'GET') outgoing.end()
  else megabytes(size).pipe(outgoing)
  const [response] = await once(outgoing, 'response')
  let bytes = 0
  for await (const chunk of response) bytes += method === 'GET' ? chunk.length : Number(chunk)
  clearInterval(sampler)
  sample()
  return { bytes, growth: peak - before }
}
