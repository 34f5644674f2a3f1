import * as v from 'valibot'
import type { HeaderEdits } from '../../config/headers.ts'
import { replacedHeaders } from '../../feature-kit/edits.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, type Difference, type Site, type TargetFeature } from '../../feature-kit/feature.ts'
import { reservedHeaders } from '../../feature-kit/reserved-headers.ts'
import { canonical, rerouted } from '../../feature-kit/resolving.ts'
import { choose, isRecord, setting, shape, suchThat } from '../../model/option-schemas.ts'
import { acceptsMethod } from '../../model/table.ts'
import { SPANS_SEGMENTS } from '../../runtime/format.ts'
import {
  backendsOfForwarder,
  checkForwarder,
  emitForwarder,
  type ResolvedForwarder,
  resolveForwarder,
} from '../../upstream/build/forwarder-hooks.ts'
import { forwardingPoliciesAt } from '../../upstream/build/forwarders.ts'
import { templatesOf, upstreamPath } from '../../upstream/build/upstream-path.ts'
import { upstreamName } from '../../upstream/build/upstreams.ts'
import { emitContextProxy } from './build-context-proxy.ts'
import { emitReverseMap } from './build-reverse-routes.ts'
import type { ProxyTarget } from './options.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/proxy/worker')

/** The headers that cannot reach a server as the client sent them. */
const replaced = (edits: unknown): string[] => ((edits ?? []) as HeaderEdits[]).flatMap(replacedHeaders)

function judge(before: ResolvedForwarder | undefined, after: ResolvedForwarder | undefined): Difference[] {
  if (!before || !after) return rerouted()
  const differs = (key: string): boolean => canonical(before[key]) !== canonical(after[key])
  const keepsSome = before.shares.some((share, index) => share && after.shares[index])
  if (['members', 'path', 'query'].some(differs) || !keepsSome) return rerouted()

  const passing = before.headers.flatMap((edits, index) =>
    replaced(edits).filter((name) => !replaced(after.headers[index]).includes(name)),
  )
  const changes = [
    passing.length &&
      `no longer has the header ${[...new Set(passing)].join(' or ')} removed or set for its upstream`,
    differs('queryEdits') && 'reaches its upstream with another query',
    differs('cookies') && 'gets cookies for other paths and domains',
    !before.followRedirects !== !after.followRedirects &&
      `${after.followRedirects ? 'now has' : 'no longer has'} its upstream's redirects followed`,
  ]
  return changes.flatMap((message) => (message ? breaking('policy', message) : []))
}

/** Whether something may run on after this proxy has failed: middleware, `onError`, or the rest of a `firstOf`. */
function goesOn(target: ProxyTarget, { route, table, options }: Site): boolean {
  const isAlone = (route ? [route.target] : Object.values(table.unmatched)).includes(target)
  return Boolean(
    !isAlone || options.use || forwardingPoliciesAt({ options }).length || table.settings.onError,
  )
}

/** True if a GET for the route's path with a trailing slash would not reach the upstream with that slash. */
function losesSlash(target: ProxyTarget, { route, table }: Site): boolean {
  if (!route || !(acceptsMethod(route, 'GET') || acceptsMethod(route, 'HEAD'))) return false
  const { path } = templatesOf(target, route)
  const last = path?.at(-1)
  const keepsSlash = !path || (typeof last === 'object' && last[1] & SPANS_SEGMENTS)
  return !keepsSlash || (table.settings.trailingSlash !== 'ignore' && !route.tokens.at(-1)?.spans)
}

export const proxy: TargetFeature<ProxyTarget, ResolvedForwarder> = {
  handledBy: 'upstream',
  variables: { proxy: emitContextProxy },
  schema: shape({
    kind: v.string(),
    upstream: choose((input) =>
      isRecord(input) && !('kind' in input)
        ? suchThat(
            v.unknown(),
            () => false,
            "a URL, an env() or the name of one of the table's `upstreams`, which is where an object with `url` or `service` goes",
          )
        : setting(),
    ),
    path: v.optional(upstreamPath),
  }),
  describe: (target) =>
    `proxy(${upstreamName(target)}${target.path === undefined ? '' : `, ${target.path}`})`,
  check: checkForwarder,
  resolve: resolveForwarder,
  backends: backendsOfForwarder,
  judge,
  openapi: (_target, _site, operation) => operation.mayFailWith(502, 503, 504),
  emit: (target, site, emitter) =>
    emitter.instance(
      emitter.derived(() => losesSlash(target, site)) ? worker.slashFollowingProxy : worker.proxy,
      {
        ...emitForwarder(target, site, emitter),
        reserved: reservedHeaders(site.table),
        goesOn: emitter.derived(() => goesOn(target, site) || undefined),
        reverseMap: emitter.derived(
          () => site.route && emitReverseMap({ ...site.route, target }, site.table, emitter),
        ),
      },
    ),
}
