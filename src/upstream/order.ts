import type { Context } from 'hono'
import { cookiesIn } from '../http/cookies.ts'
import type { Pool, UpstreamServer } from './pool.ts'

/** A number between 0 and 1 that depends on the text alone: FNV-1a, with its bits mixed once more. */
function spread(text: string): number {
  let hash = 0x811c9dc5
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193)
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b)
  return ((Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35) >>> 0) + 1) / (2 ** 32 + 2)
}

function stickyValue(c: Context, { header, cookie }: NonNullable<Pool['sticky']>): string | undefined {
  if (header) return c.req.header(header)
  const found = cookiesIn(c.req.raw.headers).find(({ name }) => name === cookie)
  return found && `${found.name}=${found.value}`
}

/**
 * The servers in the order that this request should try them, by weighted rendezvous hashing: every isolate agrees, and
 * losing a server moves only its own callers.
 */
export function orderOf({ members, sticky }: Pool, c: Context): UpstreamServer[] {
  if (members.length === 1) return members
  const value = sticky && stickyValue(c, sticky)
  const scored = members.map((server) => {
    const { url, service, headers } = server
    // Servers at one address may differ by their credentials alone.
    const own = headers ? [headers] : []
    const draw = value ? spread(JSON.stringify([url, service, value, ...own])) : Math.random()
    return { server, score: server.weight / -Math.log(draw) }
  })
  return scored.sort((a, b) => b.score - a.score).map(({ server }) => server)
}
