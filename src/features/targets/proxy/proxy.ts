import * as v from 'valibot'
import type { ProxyTarget } from '../../../config/proxy.ts'
import type { Rewrite } from '../../../gateway/proxy/address.ts'
import type { ProxyData } from '../../../gateway/proxy/proxy.ts'
import { matching, setting, shape, showSetting } from '../../../model/option-schemas.ts'
import type { Route } from '../../../model/table.ts'
import { readTemplate } from '../../../model/templates.ts'
import type { TargetFeature } from '../../feature.ts'
import { reservedHeaders } from '../../policies/auth.ts'
import { serverOf } from '../../reach.ts'
import { byPosition, rerouted } from '../../resolving.ts'
import { membersOf, poolData, timeoutAndRetries, upstreamName, upstreamOf } from './upstreams.ts'

export function rewriteOf({ path: written }: ProxyTarget, route: Route | undefined): Rewrite {
  if (written === undefined) return {}
  // A question mark inside braces marks an optional value.
  const [, path, query] = /^((?:\{[^}]*\}|[^?])*)(?:\?(.*))?$/s.exec(written) as string[]
  return {
    path: readTemplate(path.replace(/^(?!\/|$)/, '/'), route, true),
    query: query ? readTemplate(query, route, false) : undefined,
  }
}

export const proxy: TargetFeature<ProxyTarget> = {
  schema: shape({
    kind: v.string(),
    upstream: setting(),
    path: v.optional(
      matching(
        /^(?![a-z]+:\/\/|(.*\/)?\.\.?(\/|$))[^#]*$/is,
        "a path such as '/v2/{rest}', without dot segments",
      ),
    ),
  }),
  describe: (target) =>
    `proxy(${upstreamName(target)}${target.path === undefined ? '' : `, ${target.path}`})`,
  check(target, { route, table, build, subject }) {
    for (const { service } of membersOf(upstreamOf(target, table)))
      if (service) build.bindings.require('service', service, subject)
    rewriteOf(target, route)
  },
  resolve(target, site) {
    const members = membersOf(upstreamOf(target, site.table)).map(({ url, service }) =>
      url ? showSetting(url).replace(/\/$/, '') : `service ${service}`,
    )
    const { path, query } = rewriteOf(target, site.route)
    return { members: members.sort(), path: byPosition(path, site), query: byPosition(query, site) }
  },
  reaches: (target, site) =>
    membersOf(upstreamOf(target, site.table)).map((member) => ({
      ...serverOf(member, site),
      path: rewriteOf(target, site.route).path,
    })),
  judge: rerouted,
  openapi: (_target, _site, operation) => operation.mayFailWith(502, 503, 504),
  emit(target, { route, table }, emitter) {
    const upstream = upstreamOf(target, table)
    const pool = poolData(upstreamName(target), upstream)
    const rewrite = rewriteOf(target, route)
    if (rewrite.path) emitter.uses.add('rawValues')
    const data: ProxyData = {
      pool: emitter.instance('pool', pool),
      ...rewrite,
      ...timeoutAndRetries(upstream, route, table),
      reserved: reservedHeaders(table),
    }
    return emitter.instance('proxy', data)
  },
}
