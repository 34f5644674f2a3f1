import * as v from 'valibot'
import type { CorsOptions } from '../../config/cors.ts'
import type { CorsData } from '../../gateway/cors.ts'
import {
  headerName,
  matching,
  oneOrMany,
  setting,
  shape,
  showSetting,
  suchThat,
} from '../../model/option-schemas.ts'
import { duration, seconds } from '../../model/units.ts'
import { breaking, type Difference, nothing, type PolicyFeature } from '../feature.ts'
import { canonical } from '../resolving.ts'

const origin = matching(
  /^(\*|null|[a-z][a-z\d+.-]*:\/\/(\*\.)?[^\s/*,?#]+\/?)$/i,
  "'*' or an origin such as 'https://app.example.com'",
)
const names = v.optional(v.array(headerName))

/** As a browser sends it. */
const normalOrigin = (text: string): string =>
  text
    .toLowerCase()
    .replace(/\/$/, '')
    .replace(/^(https:.*):443$|^(http:.*):80$/, '$1$2')

const corsData = (value: CorsOptions): CorsData => ({
  origins: [value.origin].flat().map((each) => (typeof each === 'string' ? normalOrigin(each) : each)),
  credentials: value.credentials,
  allowMethods: value.allowMethods?.map((method) => method.toUpperCase()),
  allowHeaders: value.allowHeaders?.join(', '),
  exposeHeaders: value.exposeHeaders?.join(', '),
  maxAge: seconds(value.maxAge),
})

export const cors: PolicyFeature<CorsOptions, CorsData> = {
  option: 'cors',
  schema: suchThat(
    shape({
      origin: oneOrMany(setting(origin)),
      credentials: v.optional(v.boolean()),
      allowMethods: names,
      allowHeaders: names,
      exposeHeaders: names,
      maxAge: v.optional(duration),
    }),
    (value: CorsOptions) => !(value.credentials && [value.origin].flat().includes('*')),
    "limited to named origins when it has credentials: browsers refuse '*' with them",
  ),
  wrapsUnmatched: true,
  describe: (value) => [value.origin].flat().map(showSetting).join(', '),
  check: nothing,
  resolve: corsData,
  judge(before, after) {
    const [was, is] = [before, after].map((data) => data?.origins.map(canonical) ?? [])
    const ANY = canonical('*')
    const hasMore = (one: string[], other: string[]): boolean =>
      !other.includes(ANY) && one.some((each) => !other.includes(each))
    const found: Difference[] = []
    if (hasMore(is, was)) found.push(breaking('policy', 'can now be read from other origins'))
    if (hasMore(was, is)) found.push(breaking('policy', 'can no longer be read from some origins'))
    if (before && after && !before.credentials !== !after.credentials)
      found.push(
        breaking('policy', `${after.credentials ? 'now' : 'no longer'} allows credentials across origins`),
      )
    return found
  },
  openapi: nothing,
  emit(value, _site, emitter) {
    emitter.uses.add('preflight')
    return emitter.instance('cors', corsData(value))
  },
}
