import * as v from 'valibot'
import type { ProxyOptions, ProxyTarget, Upstream } from '../../../config/proxy.ts'
import { NO_TIMEOUT } from '../../../gateway/proxy/attempt.ts'
import type { BreakerData } from '../../../gateway/proxy/breaker.ts'
import type { RetryData } from '../../../gateway/proxy/forward.ts'
import type { MemberData, PoolData } from '../../../gateway/proxy/pool.ts'
import {
  choose,
  headerName,
  httpUrl,
  integer,
  isEnv,
  isHttpUrl,
  isRecord,
  optionalShape,
  recordOf,
  type Schema,
  shape,
  showSetting,
  suchThat,
  text,
} from '../../../model/option-schemas.ts'
import type { Route, RouteTable } from '../../../model/table.ts'
import { bytes, duration, milliseconds, size } from '../../../model/units.ts'
import { Mistake, suggest } from '../../../pattern/mistake.ts'

// RFC 9110 section 9.2.2, and QUERY.
const IDEMPOTENT = ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE', 'QUERY']

const orFalse = (schema: Schema): Schema => choose((input) => (input === false ? v.boolean() : schema))
const oneOf = (...keys: string[]): [(value: Record<string, unknown>) => boolean, string] => [
  (value) => keys.filter((key) => value[key] !== undefined).length === 1,
  `an object with exactly one of ${keys.join(', ')}`,
]

export const timeout: Schema = suchThat(duration, (value: number) => milliseconds(value) > 0, 'longer than 0')
export const retries: Schema = choose((input) =>
  isRecord(input)
    ? shape({
        count: integer(0, 10),
        methods: v.optional(v.array(headerName)),
        backoff: v.optional(duration),
        buffer: v.optional(size),
      })
    : integer(0, 10),
)

const member = choose((input) =>
  isRecord(input) && !isEnv(input)
    ? suchThat(
        optionalShape({ url: httpUrl, service: text, weight: v.pipe(v.number(), v.finite(), v.minValue(0)) }),
        ...oneOf('url', 'service'),
      )
    : httpUrl,
)

export const upstreams: Schema = recordOf(
  suchThat(
    optionalShape({
      url: httpUrl,
      service: text,
      targets: v.pipe(v.array(member), v.nonEmpty('a list of at least one target')),
      sticky: suchThat(
        optionalShape({ header: headerName, cookie: headerName }),
        ...oneOf('header', 'cookie'),
      ),
      timeout: orFalse(timeout),
      retries: orFalse(retries),
      breaker: orFalse(optionalShape({ failures: integer(1, 1_000_000), cooldown: duration })),
    }),
    ...oneOf('url', 'service', 'targets'),
  ),
)

/** The upstream that a proxy names, or the one that its URL stands for. */
export function upstreamOf({ upstream }: ProxyTarget, { settings }: RouteTable): Upstream {
  const known = settings.upstreams ?? {}
  if (typeof upstream === 'string' && Object.hasOwn(known, upstream)) return known[upstream]
  if (typeof upstream !== 'string' || isHttpUrl(upstream)) return { url: upstream }
  throw new Mistake(
    'upstream',
    `There is no upstream "${upstream}".`,
    `Add it to the table's \`upstreams\`. ${suggest(upstream, Object.keys(known))}`,
  )
}

export const membersOf = (upstream: Upstream): MemberData[] =>
  ('targets' in upstream && upstream.targets ? upstream.targets : [upstream]).map((each) => {
    const {
      url,
      service,
      weight = 1,
    }: Partial<MemberData> = typeof each === 'string' || isEnv(each) ? { url: each } : (each as object)
    return { url, service, weight }
  })

/** A URL's query may hold a key, so names in logs and reports leave it out. */
export const upstreamName = ({ upstream }: ProxyTarget): string => showSetting(upstream).split('?')[0]

/** A breaker that is not written only steers, which takes more than one member. */
function breakerData(upstream: Upstream): BreakerData | undefined {
  const { breaker } = upstream
  if (breaker === false || (!breaker && membersOf(upstream).length === 1)) return undefined
  const { failures = 5, cooldown = '10s' } = breaker ?? {}
  return { failures, cooldown: milliseconds(cooldown), steers: breaker ? undefined : true }
}

export function poolData(name: string, upstream: Upstream): PoolData {
  return {
    name,
    members: membersOf(upstream),
    breaker: breakerData(upstream),
    sticky: 'sticky' in upstream ? upstream.sticky : undefined,
  }
}

/** The nearest wins: the route, its groups, the upstream, then the table. */
export function timeoutAndRetries(
  upstream: Upstream,
  route: Route | undefined,
  table: RouteTable,
): { timeout: number; retries?: RetryData } {
  const levels: ProxyOptions[] = [
    table.options,
    upstream,
    ...(route?.groups ?? []).map((group) => group.own),
    route?.own ?? {},
  ]
  const wait = levels.findLast((level) => level.timeout !== undefined)?.timeout ?? '30s'
  const given =
    levels.findLast((level) => level.retries !== undefined)?.retries ?? membersOf(upstream).length - 1
  const {
    count,
    methods = [],
    backoff = '50ms',
    buffer = '1mb',
  } = typeof given === 'object' ? given : { count: Number(given) }
  const retried = [...IDEMPOTENT, ...methods.map((method) => method.toUpperCase())]
  return {
    timeout: wait === false ? NO_TIMEOUT : Math.min(milliseconds(wait), NO_TIMEOUT),
    retries: count
      ? { count, methods: retried, backoff: milliseconds(backoff), buffer: bytes(buffer) }
      : undefined,
  }
}
