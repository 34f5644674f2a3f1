import type { Context } from 'hono'
import type { CallerKey, Identity } from '../../config/identity.ts'
import { identityName, requestName, SUPPLIED_IDENTITY } from '../../runtime/caller.ts'
import { httpError } from '../../runtime/errors.ts'
import type { Exchange, Hop, StateKey } from '../../runtime/exchange.ts'
import { forget, once, setState, stateOf } from '../../runtime/exchange.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'
import { Memory } from '../../runtime/memory.ts'
import type { TargetPolicy } from '../../runtime/phases.ts'
import { sharedResponseHeaders } from '../../runtime/response.ts'
import { missing } from '../../runtime/setting.ts'
import type { Balance, Period, Spend } from './counter.ts'

export const QUOTA_BINDING = 'TURNOUT_QUOTA'

export interface QuotaData {
  /** Routes with the same allowance share a count. */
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

/**
 * A count only rises until its window ends, so a caller who has reached a limit is refused without asking the Durable
 * Object again.
 */
const exhausted = /* @__PURE__ */ new Memory<Balance & { seen: number }>(500_000)

/** An allowance that the hops so far want to charge, and what they know of the caller. */
interface PendingCharge {
  /** The quotas of one allowance agree on `per` and `key`. */
  quotas: QuotaData[]
  identity: Identity | undefined
  /** The caller's name by header or address. */
  callerName: string
}

/** By allowance. */
const PENDING_CHARGES: StateKey<Hop, Map<string, PendingCharge>> = /* @__PURE__ */ Symbol()

/** By allowance: the `RateLimit` fields that report its latest count. */
const FIELDS: StateKey<Exchange, Map<string, Record<string, string>>> = /* @__PURE__ */ Symbol()

/**
 * An object's name can be seen outside the worker, and a header may be a secret. An id is a hash of the name, and
 * one that is read back from its text leads to the same object without the name.
 */
function idOf(objects: DurableObjectNamespace, caller: string): DurableObjectId {
  const id = objects.idFromName(caller)
  // A project's own wrapper of the binding may have only the methods that earlier releases called.
  return (caller.startsWith('header:') && objects.idFromString?.(`${id}`)) || id
}

/** Never retried: a call that failed may have been counted. */
async function ask(objects: DurableObjectNamespace, caller: string, spend: Spend): Promise<Balance> {
  const controller = new AbortController()
  const timer = setTimeout(() => controller.abort(), TIMEOUT)
  try {
    const init = { method: 'POST', body: JSON.stringify(spend), signal: controller.signal }
    const response = await objects.get(idOf(objects, caller)).fetch('https://quota/', init)
    if (!response.ok) throw new Error(`It answered ${response.status}.`)
    return await response.json()
  } finally {
    clearTimeout(timer)
  }
}

/** Undefined if the count cannot be had and the request may pass without it. */
async function count(
  c: Context,
  caller: string,
  spend: Spend,
  failOpen: boolean,
): Promise<Balance | undefined> {
  const name = `${spend.per}:${spend.allowance}\n${caller}`
  const now = Date.now()
  const known = exhausted.get(name)
  const left = known ? known.left - (now - known.seen) : 0
  if (known && known.used >= spend.limit && left > 0) return { ...known, admitted: false, left }

  const objects = c.env?.[QUOTA_BINDING] ?? missing(QUOTA_BINDING)
  try {
    const balance = await ask(objects, caller, spend)
    // `seen` is from before the call, so the cached refusal never outlasts the window.
    if (balance.used >= spend.limit) exhausted.set(name, { ...balance, seen: now })
    return balance
  } catch (error) {
    console.error(`The quota's Durable Object failed: ${error}`)
    if (!failOpen) throw httpError(503, 'the quota cannot be checked.')
  }
}

/** The request's identity, unless the gateway has signed in for a client who had one already. */
function clientOf(c: Context, hop: Hop, earlier: Identity | undefined): Identity | undefined {
  const identity = c.get('identity')
  return earlier && identity === stateOf(hop, SUPPLIED_IDENTITY) ? earlier : identity
}

function limitFor({ plans = [], limit }: QuotaData, identity: Identity | undefined): number {
  const own = plans.find(([plan]) => plan === identity?.claims.plan)?.[1] ?? limit
  return own === 'unlimited' ? Infinity : own
}

/** Spends one request of an allowance, if the lowest of its limits permits. Otherwise throws the 429. */
async function spendOnce(c: Context, hop: Hop, charge: PendingCharge): Promise<void> {
  const { exchange } = hop
  const [{ allowance, policy, per, key }] = charge.quotas
  const identity = clientOf(c, hop, charge.identity)
  const limit = Math.min(...charge.quotas.map((each) => limitFor(each, identity)))
  if (limit === Infinity) return
  const caller = (key === 'identity' && identityName(identity)) || charge.callerName
  const spent = `quota ${allowance}\n${caller}`
  const failOpen = charge.quotas.every((each) => each.failOpen)
  const balance = await once(exchange, spent, () => count(c, caller, { allowance, per, limit }, failOpen))
  if (!balance) return
  // A refusal has spent nothing, and another alternative may have a higher limit.
  if (!balance.admitted) forget(exchange, spent)

  const reset = Math.ceil(balance.left / 1000)
  // draft-ietf-httpapi-ratelimit-headers, sections 3 and 4.
  const fields = {
    'ratelimit-policy': `"${policy}";q=${limit};w=${balance.window}`,
    ratelimit: `"${policy}";r=${Math.max(0, limit - balance.used)};t=${reset}`,
  }
  setState(exchange, FIELDS, (stateOf(exchange, FIELDS) ?? new Map()).set(allowance, fields))
  if (!balance.admitted || balance.used > limit)
    throw httpError(429, undefined, { headers: { ...fields, 'retry-after': `${reset}` } })
}

const spendAll: FusedPolicy = {
  async enter(c, hop) {
    for (const charge of stateOf(hop, PENDING_CHARGES)?.values() ?? []) await spendOnce(c, hop, charge)
  },
}

/** The fields are lists, with an item for each allowance and the innermost route's first. */
function addFields(c: Context, hop: Hop): void {
  const all = [...(stateOf(hop.exchange, FIELDS)?.values() ?? [])].reverse()
  for (const name in all[0]) sharedResponseHeaders(c, hop).set(name, all.map((each) => each[name]).join(', '))
}

export const quota = (data: QuotaData): TargetPolicy => ({
  queue(c, hop) {
    const { allowance, key } = data
    const all = new Map(stateOf(hop, PENDING_CHARGES))
    const earlier = all.get(allowance)
    // An earlier hop's edits may have removed the header that tells callers apart.
    const isGone =
      earlier && !hop.request.headers.has(typeof key === 'object' ? key.header : 'cf-connecting-ip')
    all.set(allowance, {
      quotas: [...(earlier?.quotas ?? []), data],
      identity: clientOf(c, hop, earlier?.identity),
      callerName: isGone ? earlier.callerName : requestName(c, hop, key),
    })
    setState(hop, PENDING_CHARGES, all)
    return spendAll
  },
  finish: addFields,
})
