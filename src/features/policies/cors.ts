import * as v from 'valibot'
import type { CorsOptions } from '../../config/policies.ts'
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
import type { StageRule } from '../feature.ts'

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

export const cors: StageRule<CorsOptions> = {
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
  emit(value, emitter) {
    emitter.uses.add('preflight')
    const data: CorsData = {
      origins: [value.origin].flat().map((each) => (typeof each === 'string' ? normalOrigin(each) : each)),
      credentials: value.credentials,
      allowMethods: value.allowMethods?.map((method) => method.toUpperCase()),
      allowHeaders: value.allowHeaders?.join(', '),
      exposeHeaders: value.exposeHeaders?.join(', '),
      maxAge: seconds(value.maxAge),
    }
    return emitter.step('gateway/cors#cors', data)
  },
}
