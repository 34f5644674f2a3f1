import type { Context } from 'hono'
import type { HeaderEdits } from '../../config/headers.ts'
import type { QueryEdits } from '../../config/proxy.ts'
import { missing, optionalSetting, readSetting, type Setting } from '../setting.ts'
import { Breaker, type BreakerData } from './breaker.ts'
import type { Fetcher } from './send.ts'

/** With no URL, it is asked for the gateway's own origin. With no service or fetcher, `fetch` asks. */
export interface MemberData {
  url?: Setting
  service?: string
  /** Given by a handler, never by the build. */
  fetcher?: Fetcher
  weight: number
  /** The upstream's edits, then its own. */
  headers?: HeaderEdits[]
  cf?: Record<string, unknown>
}

interface PoolSettings {
  name: string
  query?: QueryEdits
  cookies?: 'map'
  /** How many. */
  followRedirects?: number
}

export interface PoolData extends PoolSettings {
  members: MemberData[]
  breaker?: BreakerData
  sticky?: { header?: string; cookie?: string }
}

/** An upstream's URL in parts. The path has no trailing slash, and the query no `?`. */
export interface Base {
  origin: string
  path: string
  query: string
}

export interface Member extends MemberData {
  breaker: Breaker
  /** The URL last read, and its parts. */
  parsed?: [string, Base]
}

/** An upstream's members. Every route to it shares one. */
export interface Pool extends PoolSettings {
  members: Member[]
  /** Whether a member whose circuit is open may still be tried, after the others. */
  steers?: boolean
  /** The members in the order that this request should try them. */
  order(c: Context): Member[]
}

export function parseBase(text: string): Base | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) return undefined
  return { origin: url.origin, path: url.pathname.replace(/\/+$/, ''), query: url.search.slice(1) }
}

export function baseOf(member: Member, c: Context, origin: string): Base {
  if (!member.url) return { origin, path: '', query: '' }
  const text = readSetting(c, member.url)
  if (member.parsed?.[0] !== text) {
    member.parsed = [
      text,
      parseBase(text) ?? missing(`An http(s) URL without credentials in ${JSON.stringify(member.url)}`),
    ]
  }
  return member.parsed[1]
}

/** The bases of those members whose URLs are set. */
export const basesOf = ({ members }: Pool, c: Context): Base[] =>
  members.flatMap(({ url }) => (url && parseBase(optionalSetting(c, url) ?? '')) || [])

/** A number between 0 and 1 that depends on the text alone: FNV-1a, with its bits mixed once more. */
function spread(text: string): number {
  let hash = 0x811c9dc5
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193)
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b)
  return ((Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35) >>> 0) + 1) / (2 ** 32 + 2)
}

function stickyValue(c: Context, { header, cookie }: NonNullable<PoolData['sticky']>): string | undefined {
  if (header) return c.req.header(header)
  return c.req
    .header('cookie')
    ?.split(/;\s*/)
    .find((pair) => pair.startsWith(`${cookie}=`))
}

export function pool({ members: given, breaker, sticky, ...settings }: PoolData): Pool {
  const members = given.map((member) => ({ ...member, breaker: new Breaker(breaker) }))
  return {
    ...settings,
    members,
    steers: breaker?.steers,
    // Weighted rendezvous hashing: every isolate agrees, and losing a member moves only its own callers.
    order(c) {
      if (members.length === 1) return members
      const value = sticky && stickyValue(c, sticky)
      const scored = members.map((member) => {
        const { url, service, headers } = member
        // Members at one address may differ by their credentials alone.
        const own = headers ? [headers] : []
        const draw = value ? spread(JSON.stringify([url, service, value, ...own])) : Math.random()
        return { member, score: member.weight / -Math.log(draw) }
      })
      return scored.sort((a, b) => b.score - a.score).map(({ member }) => member)
    },
  }
}
