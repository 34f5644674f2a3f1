import * as v from 'valibot'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import {
  breaking,
  type Difference,
  nothing,
  type PolicyFeature,
  type Site,
} from '../../feature-kit/feature.ts'
import { canonical } from '../../feature-kit/resolving.ts'
import { writtenAt } from '../../feature-kit/written-at.ts'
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
import { ConfigError } from '../../pattern/config-error.ts'
import { normalOrigin } from './normal-origin.ts'
import type { CorsOptions } from './options.ts'
import type { CorsData } from './worker.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/cors/worker')

const origin = matching(
  /^(\*|null|[a-z][a-z\d+.-]*:\/\/(\*\.)?([^\s/*,?#]+|([^\s/*,?#:]+|\[[\da-f:]+\]):\*)\/?)$/i,
  "'*' or an origin such as 'https://app.example.com'",
)
const names = v.optional(v.array(headerName))

/** Response headers that policies outside `cors` put on after it. */
function addedLater({ options: { headers, requestId } }: Site): string[] {
  const id = typeof requestId === 'object' && requestId.header ? requestId.header : 'x-request-id'
  return [
    ...Object.keys({ ...headers?.response?.set, ...headers?.response?.add }),
    ...(requestId ? [id] : []),
  ]
}

function corsData(value: CorsOptions, site: Site): CorsData {
  const named = (list?: string[]): string[] | undefined => (list?.includes('*') ? undefined : list)
  const exposesEach = (value.credentials && value.exposeHeaders?.includes('*')) || undefined
  return {
    origins: [value.origin].flat().map((each) => (typeof each === 'string' ? normalOrigin(each) : each)),
    credentials: value.credentials || undefined,
    anyMethod: value.allowMethods?.includes('*') || undefined,
    allowMethods: named(value.allowMethods)?.map((method) => method.toUpperCase()),
    allowHeaders: named(value.allowHeaders)?.join(', '),
    exposeHeaders: (exposesEach ? addedLater(site) : value.exposeHeaders)?.join(', '),
    exposesEach,
    maxAge: seconds(value.maxAge),
    anyPath: site.forwarding?.includes('notFound') || undefined,
  }
}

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
  phase: 'request',
  guard: false,
  describe: (value) => [value.origin].flat().map(showSetting).join(', '),
  check(value, site) {
    if (
      !value.credentials ||
      ![value.origin].flat().some((each) => typeof each === 'string' && /^null$/i.test(each))
    )
      return
    const message =
      "Any site can send the origin 'null' from a sandboxed frame, so with `credentials` every site can read this."
    site.build.report.warn(
      writtenAt(site, 'cors'),
      new ConfigError('null-origin', message, "Remove 'null', or `credentials`."),
    )
  },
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
    // Without a list, any method or header is allowed.
    const isNarrower = (old?: string[], now?: string[]): boolean =>
      Boolean(now && (!old || old.some((each) => !now.includes(each))))
    const [oldHeaders, newHeaders] = [before, after].map((data) =>
      data?.allowHeaders?.toLowerCase().split(', '),
    )
    if (
      before &&
      after &&
      (isNarrower(before.allowMethods, after.allowMethods) || isNarrower(oldHeaders, newHeaders))
    )
      found.push(breaking('policy', 'may now be refused at its preflight'))
    return found
  },
  openapi: nothing,
  leafDetails: ({ options }) => ({ preflight: options.cors && true }),
  emit(value, site, emitter) {
    emitter.uses.add('preflight')
    return emitter.instance(worker.cors, corsData(value, site))
  },
}
