import * as v from 'valibot'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, nothing, type PolicyFeature, type Site } from '../../feature-kit/feature.ts'
import { reservedHeaders } from '../../feature-kit/reserved-headers.ts'
import { canonical } from '../../feature-kit/resolving.ts'
import { choose, headerName, type OptionSchema, setting, shape } from '../../model/option-schemas.ts'
import { bytes, size } from '../../model/units.ts'
import { bufferOf } from '../../upstream/build/forward-settings.ts'
import {
  backendsOfForwarder,
  checkForwarder,
  emitForwarder,
  type ResolvedForwarder,
  resolveForwarder,
} from '../../upstream/build/forwarder-hooks.ts'
import { isForwarder } from '../../upstream/build/forwarders.ts'
import { upstreamPath } from '../../upstream/build/upstream-path.ts'
import type { Forwarder } from '../../upstream/build/upstreams.ts'
import { upstreamName } from '../../upstream/build/upstreams.ts'
import { handledBy } from '../targets.ts'
import type { MirrorOptions } from './options.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/mirror/worker')

type Value = MirrorOptions | MirrorOptions[]

// A request may have six connections waiting for headers, and the real one must never queue behind copies.
const MAX_MIRRORS = 4

const one: OptionSchema = shape({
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
  const target = route && isForwarder(route.target) ? route.target : undefined
  return [value].flat().map(({ upstream, path = target?.path, percent = 100, methods, buffer }) => ({
    forwarder: { upstream, path },
    share: {
      percent,
      methods: methods?.map((method) => method.toUpperCase()).sort(),
      buffer: buffer === undefined ? bufferOf(options) : bytes(buffer),
      // One copy is one request.
      retries: undefined,
    },
  }))
}

/** One list may name an upstream twice, as for two paths, and then sends it two copies. */
function keyOf({ upstream }: Forwarder, earlier: Forwarder[]): string {
  const name = canonical(upstream)
  return `${name} ${earlier.filter((each) => canonical(each.upstream) === name).length}`
}

export const mirror: PolicyFeature<Value, ResolvedForwarder[]> = {
  option: 'mirror',
  phase: 'target',
  guard: false,
  onRewrite: () => 'follow',
  // A route that only rewrites does not inherit it: the route that answers has the real path, and may opt out.
  appliesAt: ({ route }) => handledBy(route?.target) !== 'route' || Boolean(route?.own.mirror),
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
    for (const { forwarder } of mirrorsAt(value, site)) checkForwarder(forwarder, site)
  },
  resolve: (value, site) =>
    mirrorsAt(value, site).map(({ forwarder, share }) => ({
      ...resolveForwarder(forwarder, site),
      ...share,
    })),
  // A mirrored request has side effects like any other, so the mirror's upstream counts as a backend.
  backends: (value, site) =>
    mirrorsAt(value, site).flatMap(({ forwarder }) => backendsOfForwarder(forwarder, site)),
  judge(before = [], after = []) {
    const known = before.flatMap(({ members }) => members)
    const isNew = after.some(({ members }) => members.some((server) => !known.includes(server)))
    return isNew
      ? [breaking('policy', 'is now copied, with its credentials and body, to another server')]
      : []
  },
  openapi: nothing,
  emit(value, site, emitter) {
    emitter.uses.add('heldBodies')
    const mirrors = mirrorsAt(value, site)
      .filter(({ share }) => share.percent)
      .map(({ forwarder, share }, index, all) => ({
        key: emitter.derived(() =>
          keyOf(
            forwarder,
            all.slice(0, index).map((each) => each.forwarder),
          ),
        ),
        ...emitForwarder(forwarder, site, emitter),
        ...share,
        reserved: reservedHeaders(site.table),
        goesOn: true,
      }))
    return mirrors.length ? emitter.instance(worker.mirror, mirrors) : []
  },
}
