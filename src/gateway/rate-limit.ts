import type { Context } from 'hono'
import type { Identity } from '../config/auth.ts'
import type { RateLimitOptions } from '../config/rate-limit.ts'
import { httpError } from '../runtime/errors.ts'
import type { Policy } from '../runtime/linker.ts'
import { missing } from './setting.ts'

export interface RateLimitData extends RateLimitOptions {
  /** The binding's period, in seconds. */
  period: number
}

// Each kind has its own prefix, so that a header cannot spend another caller's allowance.
function keyOf(c: Context, key: RateLimitOptions['key']): string {
  const identity: Identity | undefined = c.get('identity')
  if (key === 'identity' && identity?.subject)
    return `${identity.scheme}:${identity.claims.iss ?? ''}:${identity.subject}`
  const value = typeof key === 'object' && c.req.header(key.header)
  return value ? `header:${value}` : `address:${c.req.header('cf-connecting-ip') ?? ''}`
}

export const rateLimit =
  ({ binding, key, period }: RateLimitData): Policy =>
  async (c, next) => {
    const limiter = c.env?.[binding] ?? missing(binding)
    const { success } = await limiter.limit({ key: keyOf(c, key) })
    // The binding does not say when its window ends; a whole period is always enough.
    if (!success) throw httpError(429, undefined, { headers: { 'retry-after': `${period}` } })
    await next()
  }
