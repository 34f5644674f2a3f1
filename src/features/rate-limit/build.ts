import * as v from 'valibot'
import { callerKey, describeKey } from '../../feature-kit/caller-key.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, type PolicyFeature } from '../../feature-kit/feature.ts'
import { choose, oneOrMany, shape, text } from '../../model/option-schemas.ts'
import type { Options } from '../../model/table.ts'
import { optsOutOf } from '../../model/table.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { RateLimitOptions } from './options.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/rate-limit/worker')

const limitsOf = (value: Options['rateLimit']): RateLimitOptions[] =>
  [value ?? []].flat().map((each) => (typeof each === 'string' ? { binding: each } : each))

const describeLimit = ({ binding, key = 'address' }: RateLimitOptions): string =>
  `${binding} by ${describeKey(key)}`

function policyFor(byIdentity: boolean): PolicyFeature<Options['rateLimit'], RateLimitOptions[]> {
  const own = (value: Options['rateLimit']): RateLimitOptions[] =>
    limitsOf(value).filter((each) => (each.key === 'identity') === byIdentity)
  return {
    option: 'rateLimit',
    phase: 'route',
    guard: false,
    schema: oneOrMany(
      choose((input) =>
        typeof input === 'string' ? text : shape({ binding: text, key: v.optional(callerKey) }),
      ),
    ),
    describe: (value) => own(value).map(describeLimit),
    check(value, { route, subject, build }) {
      for (const limit of own(value)) {
        // A route that explicitly opts out of auth is counted by address.
        if (byIdentity && route && !route.options.auth && !optsOutOf(route, 'auth')) {
          throw new ConfigError(
            'option',
            'The rate limit is keyed by identity, and the route has no `auth`.',
            "Add `auth`, or use key: 'address'.",
          )
        }
        build.bindings.require('rateLimit', limit.binding, subject)
      }
    },
    resolve: (value) => own(value).map(({ binding, key = 'address' }) => ({ binding, key })),
    judge(before = [], after = []) {
      const kept = after.map(describeLimit)
      const lost = before.map(describeLimit).filter((limit) => !kept.includes(limit))
      const gained = kept.filter((limit) => !before.map(describeLimit).includes(limit))
      if (lost.length) return [breaking('limit-lost', `has lost the rate limit ${lost.join(' and ')}`)]
      return gained.length
        ? [breaking('policy', `is now refused over the rate limit ${gained.join(' or ')}`)]
        : []
    },
    openapi: (_value, _site, operation) => operation.mayFailWith(429),
    emit: (value, { build }, emitter) =>
      own(value).map((limit) => {
        const entries = build.bindings.entries('rateLimit', limit.binding)
        const periods = entries.map(({ simple }) => Number((simple as { period?: number })?.period) || 0)
        return emitter.instance(worker.rateLimit, {
          ...limit,
          key: limit.key === 'address' ? undefined : limit.key,
          period: Math.max(0, ...periods) || 60,
        })
      }),
  }
}

/** Before authentication, so that it also slows the guessing of credentials. */
export const rateLimitByRequest = policyFor(false)
export const rateLimitByIdentity = policyFor(true)
