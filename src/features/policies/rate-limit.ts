import * as v from 'valibot'
import type { RateLimitOptions } from '../../config/policies.ts'
import type { RateLimitData } from '../../gateway/rate-limit.ts'
import { choose, headerName, isRecord, oneOrMany, shape, text } from '../../model/option-schemas.ts'
import { type Options, optsOutOfAuth } from '../../model/table.ts'
import { Mistake } from '../../pattern/mistake.ts'
import type { StageRule } from '../feature.ts'

const key = choose((input) =>
  isRecord(input) ? shape({ header: headerName }) : v.picklist(['address', 'identity']),
)

export const limitsOf = (value: Options['rateLimit']): RateLimitOptions[] =>
  [value ?? []].flat().map((each) => (typeof each === 'string' ? { binding: each } : each))

export const describeLimit = ({ binding, key = 'address' }: RateLimitOptions): string =>
  `${binding} by ${typeof key === 'string' ? key : `header ${key.header.toLowerCase()}`}`

function rule(byIdentity: boolean): StageRule<Options['rateLimit']> {
  const own = (value: Options['rateLimit']): RateLimitOptions[] =>
    limitsOf(value).filter((each) => (each.key === 'identity') === byIdentity)
  return {
    option: 'rateLimit',
    schema: oneOrMany(
      choose((input) => (typeof input === 'string' ? text : shape({ binding: text, key: v.optional(key) }))),
    ),
    describe: (value) => own(value).map(describeLimit),
    emit: (value, emitter, route) =>
      own(value).map((limit) => {
        // A route that opts out of auth in so many words is counted by address.
        if (byIdentity && route && !route.options.auth && !optsOutOfAuth(route)) {
          throw new Mistake(
            'option',
            'The rate limit is keyed by identity, and the route has no `auth`.',
            "Add `auth`, or use key: 'address'.",
          )
        }
        const environments = emitter.bindings.require('rateLimit', limit.binding, route ?? emitter.table)
        const periods = environments.map((environment) => environment.rateLimit.get(limit.binding) ?? 0)
        const data: RateLimitData = { ...limit, period: Math.max(0, ...periods) || 60 }
        return emitter.step('gateway/rate-limit#rateLimit', data)
      }),
  }
}

/** Before authentication, so that it also slows the guessing of credentials. */
export const rateLimitByRequest = rule(false)
export const rateLimitByIdentity = rule(true)
