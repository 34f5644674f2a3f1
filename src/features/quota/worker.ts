import type { Context } from 'hono'
import type { CallerKey } from '../../config/identity.ts'
import { callerOf } from '../../runtime/caller.ts'
import { responseHeaders } from '../../runtime/edit-headers.ts'
import { httpError } from '../../runtime/errors.ts'
import type { Call, Policy } from '../../runtime/linker.ts'
import { Memory } from '../../runtime/memory.ts'
import { missing } from '../../runtime/setting.ts'
import type { Balance, Period, Spend } from './counter.ts'

export const QUOTA_BINDING = 'TURNOUT_QUOTA'

export interface QuotaData {
  /** Routes with the same one share a count. */
  allowance: string
  /** What the `RateLimit` fields call it. */
  policy: string
  per: Period
  key: CallerKey
  limit: number
  plans?: [plan: string, limit: number | 'unlimited'][]
  failOpen?: boolean
}

const TIMEOUT = 5000

/** A count only rises until its window ends, so a caller who has reached a limit needs no second asking. */
const exhausted = /* @__PURE__ */ new Memory<Balance & { seen: number }>(500_000)

/** The calls that were rewritten to a route with a quota of its own. */
const meteredWithin = /* @__PURE__ */ new WeakSet<Call>()

/** Never retried: a call that failed may have been counted. */
async function ask(objects: DurableObjectNamespace, caller: string, spend: Spend): Promise<Balance> {
  const controller = new AbortController()
  const timer = setTimeout(() => controller.abort(), TIMEOUT)
  try {
    const init = { method: 'POST', body: JSON.stringify(spend), signal: controller.signal }
    const response = await objects.get(objects.idFromName(caller)).fetch('https://quota/', init)
    if (!response.ok) throw new Error(`It answered ${response.status}.`)
    return await response.json()
  } finally {
    clearTimeout(timer)
  }
}

export function quota({ allowance, policy, per, key, limit: usual, plans, failOpen }: QuotaData): Policy {
  const limits = new Map(plans)

  async function spend(c: Context, caller: string, limit: number): Promise<Balance | undefined> {
    const name = `${per}:${allowance}\n${caller}`
    const now = Date.now()
    const known = exhausted.get(name)
    const left = known ? known.left - (now - known.seen) : 0
    if (known && known.used >= limit && left > 0) return { ...known, admitted: false, left }

    const objects = c.env?.[QUOTA_BINDING] ?? missing(QUOTA_BINDING)
    try {
      const balance = await ask(objects, caller, { allowance, per, limit })
      // `seen` is from before the call, so the memory never outlasts the window.
      if (balance.used >= limit) exhausted.set(name, { ...balance, seen: now })
      return balance
    } catch (error) {
      console.error(`The quota's Durable Object failed: ${error}`)
      if (!failOpen) throw httpError(503, 'the quota cannot be checked.')
    }
  }

  return async (c, next, call) => {
    const limit = limits.get(c.get('identity')?.claims.plan) ?? usual
    const balance = limit !== 'unlimited' && (await spend(c, callerOf(c, call, key), limit))
    if (!balance) return next()
    if (USES.rewrites) for (let { outer } = call; outer; outer = outer.outer) meteredWithin.add(outer)
    const reset = Math.ceil(balance.left / 1000)
    // draft-ietf-httpapi-ratelimit-headers, sections 3 and 4.
    const fields = {
      'ratelimit-policy': `"${policy}";q=${limit};w=${balance.window}`,
      ratelimit: `"${policy}";r=${Math.max(0, limit - balance.used)};t=${reset}`,
    }
    if (!balance.admitted)
      throw httpError(429, undefined, { headers: { ...fields, 'retry-after': `${reset}` } })
    await next()
    const headers = responseHeaders(c)
    // The fields are lists. An inner route's items stay, since its allowance may be the one that is spent.
    for (const [name, value] of Object.entries(fields))
      headers[USES.rewrites && meteredWithin.has(call) ? 'append' : 'set'](name, value)
  }
}
