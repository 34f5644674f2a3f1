import * as v from 'valibot'
import type { CacheOptions } from '../../config/cache.ts'
import type { CacheData } from '../../gateway/cache.ts'
import { choose, headerName, optionalShape } from '../../model/option-schemas.ts'
import { duration, seconds } from '../../model/units.ts'
import { notesOnly, nothing, type PolicyFeature } from '../feature.ts'

function cacheData(value: CacheOptions | true): CacheData {
  const { ttl, vary } = value === true ? ({} as CacheOptions) : value
  return { ttl: seconds(ttl), vary: vary?.map((name) => name.toLowerCase()) }
}

export const cache: PolicyFeature<CacheOptions | true> = {
  option: 'cache',
  schema: choose((input) =>
    input === true ? v.boolean() : optionalShape({ ttl: duration, vary: v.array(headerName) }),
  ),
  describe(value) {
    const { ttl } = cacheData(value)
    return ttl ? `${ttl} s unless the response says otherwise` : 'as the response says'
  },
  check: nothing,
  resolve: cacheData,
  judge: notesOnly,
  openapi: nothing,
  emit: (value, _site, emitter) => emitter.instance('cache', cacheData(value)),
}
