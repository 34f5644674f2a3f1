import { identityName, requestName } from '../../runtime/caller.ts'
import { httpError } from '../../runtime/errors.ts'
import { once } from '../../runtime/exchange.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'
import { missing } from '../../runtime/setting.ts'
import type { RateLimitOptions } from './options.ts'

export interface RateLimitData extends RateLimitOptions {
  /** The binding's period, in seconds. */
  period: number
}

export const rateLimit = ({ binding, key, period }: RateLimitData): FusedPolicy => ({
  async enter(c, hop) {
    const limiter: RateLimit = c.env?.[binding] ?? missing(binding)
    const caller = (key === 'identity' && identityName(c.get('identity'))) || requestName(c, hop, key)
    const { success } = await once(hop.exchange, `rateLimit ${binding} ${caller}`, () =>
      limiter.limit({ key: caller }),
    )
    // The binding does not say when its window ends; a whole period is always enough.
    if (!success) throw httpError(429, undefined, { headers: { 'retry-after': `${period}` } })
  },
})
