import type { Emitter } from '../../feature-kit/emitter.ts'
import type { Site } from '../../feature-kit/feature.ts'
import { bytes, milliseconds } from '../../model/units.ts'
import { NO_TIMEOUT } from '../attempt.ts'
import type { ForwardSettings } from '../forward.ts'
import type { ProxyOptions, RetryOptions, Upstream } from '../options.ts'
import { serversOf } from './upstreams.ts'

// RFC 9110 section 9.2.2, and QUERY.
const IDEMPOTENT = ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE', 'QUERY']

/** The methods that may be sent twice, given those that are opted in. */
export const repeatable = (methods: string[] = []): string[] => [
  ...new Set([...IDEMPOTENT, ...methods.map((method) => method.toUpperCase()).sort()]),
]

export const writtenRetries = ({ retries }: ProxyOptions): RetryOptions =>
  typeof retries === 'object' ? retries : {}

/** The most of a body that is kept to be sent again. */
export const bufferOf = (options: ProxyOptions): number => bytes(writtenRetries(options).buffer ?? '1mb')

/** The nearest wins: the route, its groups, the upstream, then the table. */
function optionsAt(upstream: Upstream, { route, table }: Site): ProxyOptions {
  const levels: ProxyOptions[] = [
    table.options,
    upstream,
    ...(route?.groups ?? []).map((group) => group.own),
    route?.own ?? {},
  ]
  const nearest = <Key extends keyof ProxyOptions>(key: Key): ProxyOptions[Key] =>
    levels.findLast((level) => level[key] !== undefined)?.[key]
  return { timeout: nearest('timeout'), deadline: nearest('deadline'), retries: nearest('retries') }
}

/** The timeouts and retries of requests from a site to an upstream. */
export function forwardSettingsOf(upstream: Upstream, site: Site): ForwardSettings {
  const options = optionsAt(upstream, site)
  const { timeout = '30s', deadline, retries } = options
  const others = serversOf(upstream).length - 1
  const usual = typeof retries === 'object' ? Math.max(others, 1) : Number(retries ?? others)
  const { count = usual, on, methods, backoff = '50ms' } = writtenRetries(options)
  const buffer = bufferOf(options)
  return {
    timeout: timeout === false ? NO_TIMEOUT : Math.min(milliseconds(timeout), NO_TIMEOUT),
    deadline: deadline ? milliseconds(deadline) : undefined,
    retries: count ? { count, methods: repeatable(methods), backoff: milliseconds(backoff) } : undefined,
    failsOn: on && [...new Set(on)].sort(),
    buffer: count || upstream.followRedirects ? buffer : undefined,
  }
}

/** The same settings for the worker. Also switches on the failover code, if they need it. */
export function emitForwardSettings(upstream: Upstream, site: Site, emitter: Emitter): ForwardSettings {
  const settings = forwardSettingsOf(upstream, site)
  if (settings.retries || settings.deadline) emitter.uses.add('failover')
  if (settings.retries) emitter.uses.add('heldBodies')
  return settings
}
