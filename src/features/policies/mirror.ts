import * as v from 'valibot'
import type { MirrorOptions, ProxyTarget } from '../../config/proxy.ts'
import { choose, headerName, type Schema, setting, shape } from '../../model/option-schemas.ts'
import { bytes, size } from '../../model/units.ts'
import { Mistake } from '../../pattern/mistake.ts'
import { breaking, nothing, type PolicyFeature, type Site } from '../feature.ts'
import type { Reach } from '../reach.ts'
import {
  checkSender,
  emitSender,
  type ResolvedSender,
  reachesOfSender,
  resolveSender,
} from '../upstreams/sending.ts'
import { bufferOf } from '../upstreams/terms.ts'
import { upstreamPath } from '../upstreams/upstream-path.ts'
import { upstreamName } from '../upstreams/upstreams.ts'
import { reservedHeaders } from './auth.ts'

type Value = MirrorOptions | MirrorOptions[]

// A request may have six connections waiting for headers, and the real one must never queue behind copies.
const MAX_MIRRORS = 4

const one: Schema = shape({
  upstream: setting(),
  percent: v.optional(
    v.custom((input) => typeof input === 'number' && input >= 0 && input <= 100, 'a number from 0 to 100'),
  ),
  methods: v.optional(v.array(headerName)),
  path: v.optional(upstreamPath),
  buffer: v.optional(size),
})

/** Each mirror with its defaults. A copy goes to the path that the real request does. */
function mirrorsAt(value: Value, { route, options }: Site) {
  const target = route?.target.kind === 'proxy' ? (route.target as ProxyTarget) : undefined
  return [value].flat().map(({ upstream, path = target?.path, percent = 100, methods, buffer }) => ({
    sender: { upstream, path },
    share: {
      percent,
      methods: methods?.map((method) => method.toUpperCase()).sort(),
      buffer: buffer === undefined ? bufferOf(options) : bytes(buffer),
      // One copy is one request.
      retries: undefined,
    },
  }))
}

/** A rewrite leaves an inherited mirror to the route that it leads to, which has the real path and its own guards. */
export const leavesMirrorToInnerRoute = ({ route }: Site): boolean =>
  ['rewrite', 'redirectFile'].includes(route?.target.kind as string) && !route?.own.mirror

/** A copy has its effects like any request, so it is a way to what it is sent to. */
export function reachesOfMirrors(site: Site): Reach[] {
  if (leavesMirrorToInnerRoute(site)) return []
  try {
    return mirrorsAt(site.options.mirror ?? [], site).flatMap(({ sender }) => reachesOfSender(sender, site))
  } catch (error) {
    if (error instanceof Mistake) return []
    throw error
  }
}

export const mirror: PolicyFeature<Value, ResolvedSender[]> = {
  option: 'mirror',
  schema: choose((input) =>
    Array.isArray(input)
      ? v.pipe(v.array(one), v.maxLength(MAX_MIRRORS, `at most ${MAX_MIRRORS} mirrors`))
      : one,
  ),
  describe: (value) =>
    [value]
      .flat()
      .map(
        (each) =>
          `${each.percent ?? 100}% of ${each.methods?.join(', ') ?? 'requests'} to ${upstreamName(each)}`,
      ),
  check(value, site) {
    for (const { sender } of mirrorsAt(value, site)) checkSender(sender, site)
  },
  resolve: (value, site) =>
    mirrorsAt(value, site).map(({ sender, share }) => ({ ...resolveSender(sender, site), ...share })),
  judge(before = [], after = []) {
    const known = before.flatMap(({ members }) => members)
    const isNew = after.some(({ members }) => members.some((member) => !known.includes(member)))
    return isNew
      ? [breaking('policy', 'is now copied, with its credentials and body, to another server')]
      : []
  },
  openapi: nothing,
  emit(value, site, emitter) {
    const mirrors = mirrorsAt(value, site)
      .filter(({ share }) => share.percent)
      .map(({ sender, share }) => ({
        ...emitSender(sender, site, emitter),
        ...share,
        reserved: reservedHeaders(site.table),
        goesOn: true,
      }))
    return mirrors.length ? emitter.instance('mirror', mirrors) : []
  },
}
