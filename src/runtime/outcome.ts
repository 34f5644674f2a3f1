import { type Exchange, type StateKey, setState, stateOf } from './exchange.ts'

/** What became of a request, as features note it for the log and the metrics. */
export interface RequestOutcome {
  /** Why a credential was refused. */
  refusal?: string
  cached?: 'HIT' | 'MISS'
  proxied?: { upstream: string; attempts: number }
}

export const OUTCOME: StateKey<Exchange, RequestOutcome> = /* @__PURE__ */ Symbol()

/** Set if a line will be logged for the request, so that nothing else need print its outcome. */
export const IS_LOGGED: StateKey<Exchange, true> = /* @__PURE__ */ Symbol()

export const outcomeOf = (exchange: Exchange): RequestOutcome => stateOf(exchange, OUTCOME) ?? {}

export function noteOutcome(exchange: Exchange, more: RequestOutcome): void {
  if (USES.outcomes) setState(exchange, OUTCOME, { ...stateOf(exchange, OUTCOME), ...more })
}
